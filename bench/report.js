// node bench/report.js rewrites the figures in docs/performance.md, and its chart, from the last run.
// A table for which that run lacks a figure stays as it is.

import { readFileSync, writeFileSync } from 'node:fs';
import { cpus, totalmem } from 'node:os';
import { versions } from '../dist/index.js';
import { CASES, HEADLINE, SUITES, shapesOf } from './cases/index.js';
import { barChart } from './lib/chart.js';
import { OURS } from './lib/measure.js';
import { savedResults } from './lib/results.js';
import { duration, megabytes, rounded } from './lib/statistics.js';
import { TRAITS } from './traits/index.js';

const OTHER_SHAPES = { events: 'Events', wide: 'Wide', byDuckDB: "DuckDB's file", byPolars: "Polars' file" };
const MORE = Object.keys(CASES).filter(
  (name) => !HEADLINE.includes(name) && !Object.values(SUITES).flat().includes(name),
);
const results = savedResults();
const from = (relative) => new URL(relative, import.meta.url);
const page = from('../docs/performance.md');
const before = readFileSync(page, 'utf8');
const line = (cells) => `| ${cells.join(' | ')} |`;
const table = (columns, rows) => [columns, columns.map(() => '---'), ...rows].map(line).join('\n');

function standing(name, shape = shapesOf(name)[0]) {
  const entries = results[`${name}/${shape}`];
  if (!entries) return undefined;
  const own = entries.find(({ label }) => label === OURS);
  const peers = entries
    .filter((entry) => entry !== own)
    .sort((a, b) => (a.median ?? Infinity) - (b.median ?? Infinity));
  const best = peers.find(({ failure }) => !failure);
  return {
    own,
    best,
    rest: peers.filter((entry) => entry !== best),
    ratio: best && best.median / own.median,
  };
}

/** A heading and its table, or what the page has under that heading if there are no new figures. */
function section(title, make) {
  const heading = `### ${title}\n\n`;
  if (make) return heading + make();
  const start = before.indexOf(heading);
  if (start < 0) return console.warn(`there are no figures for "${title}"; run npm run bench`);
  return heading + /^(\|.*\n)*/.exec(before.slice(start + heading.length))[0].trimEnd();
}

const areMeasured = (names) => names.every((name) => standing(name));
const bold = (text, isLoss) => (isLoss ? `**${text}**` : text);

function timesTable(names) {
  const timing = ({ median, min, max }) =>
    `${duration(median)} (${min === max ? 'one run' : `${rounded(min)}–${rounded(max)}`})`;
  const rows = names.map((name) => {
    const { title, target } = CASES[name];
    const { own, best, rest, ratio } = standing(name);
    return [
      title,
      timing(own),
      best ? `${best.label}, ${timing(best)}` : 'none',
      best ? bold(`${rounded(ratio)}×${ratio < target ? ', missed' : ''}`, ratio < target) : '',
      `${target}×`,
      rest
        .map(({ label, median, failure }) => `${label} ${failure ? 'failed' : duration(median)}`)
        .join('; '),
    ];
  });
  return table(['Job', OURS, 'Fastest peer', 'Ratio', 'Target', 'Others'], rows);
}

function resourcesTable(names) {
  const beside = (own, peer, allowed) =>
    own && peer ? bold(`${megabytes(own)} and ${megabytes(peer)}`, own > peer * allowed) : '';
  const rows = names.map((name) => {
    const { own, best } = standing(name);
    return [CASES[name].title, beside(own.peakBytes, best.peakBytes, 1), beside(own.bytes, best.bytes, 1.1)];
  });
  return table(['Job', "Peak memory, ours and the fastest peer's", 'Output'], rows);
}

function otherShapesTable() {
  const cell = (name, shape) => {
    if (!shapesOf(name).includes(shape)) return '';
    const { own, best, ratio } = standing(name, shape) ?? {};
    if (!own) return 'not measured';
    return best ? bold(`${rounded(ratio)}× ${best.label}`, ratio < 1) : 'no peer is right';
  };
  const rows = [...HEADLINE, ...MORE]
    .filter((name) => Object.keys(OTHER_SHAPES).some((shape) => standing(name, shape)))
    .map((name) => [CASES[name].title, ...Object.keys(OTHER_SHAPES).map((shape) => cell(name, shape))]);
  return table(['Job', ...Object.values(OTHER_SHAPES)], rows);
}

function machine() {
  const peers = Object.entries(JSON.parse(readFileSync(from('package.json'), 'utf8')).dependencies);
  const references = readFileSync(from('../scripts/requirements.txt'), 'utf8').matchAll(
    /^(awkward|datafusion|deltalake|py\w+|duckdb|polars)==(.*)$/gm,
  );
  const libraries = [
    ...peers.filter(([name]) => !name.includes('linux')),
    ...[...references].map((found) => found.slice(1)),
  ];
  return table(
    ['Measured on', ''],
    [
      ['Machine', `${cpus().length} cores of ${cpus()[0].model}, ${Math.round(totalmem() / 2 ** 30)} GiB`],
      ['Software', `Node ${process.versions.node}, Arrow ${versions.arrow}`],
      ['Peers', libraries.map((pair) => pair.join(' ')).join(', ')],
    ],
  );
}

const sections = {
  machine: [machine()],
  peers: [
    section('The main jobs', areMeasured(HEADLINE) && (() => timesTable(HEADLINE))),
    section('Memory and output', areMeasured(HEADLINE) && (() => resourcesTable(HEADLINE))),
    section('More jobs, on 500,000 orders', areMeasured(MORE) && (() => timesTable(MORE))),
    section('Lists, groups and windows', areMeasured(SUITES.lists) && (() => timesTable(SUITES.lists))),
    section('TPC-H and random keys', areMeasured(SUITES.outside) && (() => timesTable(SUITES.outside))),
    section('Delta tables', areMeasured(SUITES.delta) && (() => timesTable(SUITES.delta))),
    section('Memory for Delta tables', areMeasured(SUITES.delta) && (() => resourcesTable(SUITES.delta))),
    section('Other data', areMeasured(HEADLINE) && otherShapesTable),
  ],
  traits: Object.entries(TRAITS).map(([name, { title, columns }]) =>
    section(title, results[name] && (() => table(columns, results[name]))),
  ),
};
const generated = /(<!-- begin (\w+) -->\n)[\s\S]*?(<!-- end -->)/g;
writeFileSync(
  page,
  before.replace(
    generated,
    (_, begin, name, end) => `${begin}${sections[name].filter(Boolean).join('\n\n')}\n${end}`,
  ),
);

if (areMeasured(HEADLINE)) {
  const groups = HEADLINE.map((name) => ({
    title: CASES[name].title.replaceAll('`', ''),
    values: [shapesOf(name)[0], 'events', 'wide'].map((shape) => standing(name, shape)?.ratio),
  }));
  writeFileSync(
    from('../docs/performance.svg'),
    barChart('Speed relative to the fastest peer', ['orders', 'events', 'wide'], groups),
  );
}
