// node test/folder/simulation/run.js FROM TO
// Runs the schedules with those seeds, and prints how often each outcome came.

import { runSchedules } from './schedule.js';

const [from, to] = process.argv.slice(2).map(Number);
function report(error) {
  console.error(error.message);
  process.exitCode = 1;
  return ['broken'];
}
console.log(await runSchedules(from, to, report));
