// Measures one trait in this process, and prints its rows as JSON.

import { TRAITS } from '../traits/index.js';

const rows = [];
for await (const row of TRAITS[process.argv[2]].rows()) rows.push(row);
console.log(JSON.stringify(rows));
