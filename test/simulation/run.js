// node test/simulation/run.js FROM TO
// Runs the schedules with those seeds, and prints how often each outcome came.

import { runSchedules } from './schedule.js';

const [from, to] = process.argv.slice(2).map(Number);
console.log(await runSchedules(from, to));
