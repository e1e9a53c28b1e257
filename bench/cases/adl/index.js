// Queries 2 to 8 of the ADL benchmark, on generated events. Ours are in examples/adl.js, and the peers' beside
// this file. All compute in float64 and find a bin by the same steps, so that their counts can be equal.

import { readFileSync } from 'node:fs';
import { copyToParquet, duckdbs, ourModule, ours } from '../peers.js';
import { sqlOf } from './duckdb.js';
import { PLAIN } from './plain.js';

const QUERIES = {
  q2: ['2: momentum of all jets', 15, 60],
  q3: ['3: momentum of central jets', 15, 60],
  q4: ['4: events with two hard jets', 0, 2000],
  q5: ['5: pairs of muons', 0, 2000],
  q6a: ['6: triples of jets, their momentum', 15, 40],
  q6b: ['6: triples of jets, their b-tag', 0, 1],
  q7: ['7: jets far from any lepton', 15, 200],
  q8: ['8: a pair of leptons, and a third', 15, 250],
};

const source = (name) => readFileSync(new URL(name, import.meta.url), 'utf8');
const awkward = (workers) => ({ python: () => `workers = '${workers}'\n${source('with-awkward.py')}` });

const common = {
  target: 3,
  input: 'parquet',
  output: 'parquet',
  shapes: ['collisions'],

  expected(events, { query, low, scale, width }) {
    const counts = new Map();
    for (const event of events) {
      for (const value of PLAIN[query](event)) {
        const bin = Math.min(Math.max(Math.floor((value - low) * scale), -1), 100);
        counts.set(bin, (counts.get(bin) ?? 0) + 1);
      }
    }
    return Array.from(counts, ([bin, y]) => ({ x: (bin + 0.5) * width + low, y }));
  },

  contenders: {
    async 'nested-arrow'({ query, input, output }) {
      const [{ scan }, queries] = [await ours(), await ourModule('examples/adl.js')];
      return { run: () => queries[query](scan(input)).write(output) };
    },
    ...duckdbs((context) => copyToParquet(sqlOf(context), context.output)),
    'Polars for Python': { python: () => source('with-polars.py') },
    'Awkward in threads': awkward('threads'),
    'Awkward in processes': awkward('processes'),
  },
};

const fields = [
  { name: 'x', type: 'float64' },
  { name: 'y', type: 'int64' },
];

/** The cases `adl2` to `adl8`. */
export const ADL = Object.fromEntries(
  Object.entries(QUERIES).map(([query, [title, low, high]]) => [
    query.replace('q', 'adl'),
    {
      ...common,
      title: `ADL ${title}`,
      prepare: () => ({ fields, query, low, scale: 100 / (high - low), width: (high - low) / 100 }),
    },
  ]),
);
