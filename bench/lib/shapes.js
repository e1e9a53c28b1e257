// The data sets. Their Parquet is written by pyarrow, tpchgen-cli or a stated `writer`, their JSON by JSON.stringify,
// their CSV by DuckDB and their Lance by pylance, so that nested-arrow never reads its own dialect.

import { execFileSync } from 'node:child_process';
import { closeSync, existsSync, mkdirSync, openSync, renameSync, rmSync, writeSync } from 'node:fs';
import { join } from 'node:path';
import { schema, types, write } from '../../dist/index.js';
import { orderSchema, orders, seededIntegers } from '../../examples/orders.js';
import { dataFolder, python, tpchgen } from './paths.js';

const { bool, date32, fixedSizeList, float32, float64, int32, int64, list, map, struct, timestamp, utf8 } =
  types;

const WORDS =
  'Größe naïve café 東京 данные ошибка 用户 登录 παράδειγμα مرحبا 🙂 request failed retry ok the of timeout'.split(
    ' ',
  );
const KEYS = ['region', 'device', 'browser', 'plan', 'locale', 'referrer', 'build', 'variant'];

function* events(count) {
  const below = seededIntegers(2);
  const some = (most, make) => Array.from({ length: below(most + 1) }, make);
  for (let i = 0; i < count; i++) {
    yield {
      id: 4_000_000_000_000n + BigInt(i * 1000 + below(1000)),
      at: new Date(1_790_000_000_000 + i * 250 + below(250)),
      text: Array.from({ length: 20 + below(40) }, () => WORDS[below(WORDS.length)]).join(' '),
      attrs: new Map(KEYS.filter(() => below(2)).map((key) => [key, `v${below(500)}`])),
      grid: some(3, () => some(3, () => some(4, () => below(100_000)))),
    };
  }
}

const WIDE_KINDS = [
  [int32(), (below) => below(1_000_000)],
  [float64(), (below) => (below(1_000_000) + 0.5) / 100],
  [utf8(), (below) => `value-${below(10_000)}`],
];
const WIDE_NAMES = Array.from({ length: 200 }, (_, i) => `f${i}`);

function* wide(count) {
  const below = seededIntegers(3);
  for (let i = 0; i < count; i++) {
    yield Object.fromEntries(
      WIDE_NAMES.flatMap((name, n) => (below(20) ? [] : [[name, WIDE_KINDS[n % 3][1](below)]])),
    );
  }
}

/** The items of the orders, one to a line. */
function* lines(count) {
  let made = 0;
  for (const { id, user, items } of orders(Infinity)) {
    const day = new Date(Date.UTC(2024, 0, 1 + Math.floor(id / 1000)));
    for (const item of items ?? []) {
      if (made++ === count) return;
      yield { id, day, name: user?.name, lat: user?.geo.lat, ...item };
    }
  }
}

/** The lengths of the lists and the spread of the values are near those of the ADL benchmark's real events. */
function* collisions(count) {
  const below = seededIntegers(4);
  const unit = () => (below(2 ** 32) + 0.5) / 2 ** 32;
  const normal = () => Math.sqrt(-2 * Math.log(unit())) * Math.cos(2 * Math.PI * unit());
  const geometric = (mean) => Math.floor(Math.log(unit()) / Math.log(mean / (1 + mean)));
  const within = (bound) => Math.fround(bound * (2 * unit() - 1));
  const skewed = (least, median, spread) => Math.fround(least + median * Math.exp(spread * normal()));
  const jet = () => ({
    pt: skewed(15, 9.3, 1.3),
    eta: Math.fround(within(2.4) + within(2.4)),
    phi: within(Math.PI),
    mass: skewed(0, 5.8, 0.5),
    puId: below(4) > 0,
    btag: below(3) > 0 ? Math.fround(unit()) : [-10, -10, -1][below(3)],
  });
  const lepton = (pt, mass) => ({
    pt,
    eta: within(2.4),
    phi: within(Math.PI),
    mass: Math.fround(mass),
    charge: 2 * below(2) - 1,
    dxy: within(0.1),
    dz: within(10),
  });
  const muon = () => lepton(below(4) > 0 ? skewed(3, 30, 0.35) : skewed(3, 4, 0.9), 0.10566);
  const electron = () => lepton(skewed(5, 4.5, 1.4), within(0.02));
  for (let event = 0; event < count; event++) {
    yield {
      event,
      MET: {
        pt: Math.fround(22.5 * Math.hypot(normal(), normal())),
        phi: within(Math.PI),
        sumet: skewed(0, 900, 0.4),
      },
      Muon: Array.from({ length: below(100) < 76 ? 1 : 2 + geometric(0.45) }, muon),
      Electron: Array.from({ length: geometric(0.2) }, electron),
      Jet: Array.from({ length: geometric(0.87) + geometric(0.87) }, jet),
    };
  }
}

const floats = (...names) => Object.fromEntries(names.map((name) => [name, float32()]));
const MOMENTUM = floats('pt', 'eta', 'phi', 'mass');
const LEPTONS = list(struct({ ...MOMENTUM, charge: int32(), ...floats('dxy', 'dz') }));

/** Each user has about 20 clicks in ten hours. No two have one time, and the times are shuffled. */
function* clicks(count) {
  const below = seededIntegers(5);
  const ticks = Uint32Array.from({ length: count }, (_, i) => i);
  for (let id = 0; id < count; id++) {
    const other = id + below(count - id);
    [ticks[id], ticks[other]] = [ticks[other], ticks[id]];
    yield {
      id,
      user: `user-${below(count / 20)}`,
      time: new Date(1_790_000_000_000 + ticks[id] * Math.floor(36_000_000 / count)),
      // Halfway between two of these is exact, however it is computed.
      wait: below(1_000_000) / 64,
    };
  }
}

/** Lines whose keys are random text. A key has about three of them on average, anywhere. */
function* scattered(count) {
  const below = seededIntegers(7);
  const letters = () => below(2 ** 32).toString(36);
  const keys = Array.from({ length: 0.3 * count }, () => letters() + letters());
  for (let i = 0; i < count; i++) {
    const key = keys[below(keys.length)];
    yield { key, sku: `SKU-${below(10_000)}`, qty: 1 + below(9), price: below(100_000) / 100 };
  }
}

const DIMENSIONS = 384;

function* vectors(count) {
  const below = seededIntegers(6);
  for (let id = 0; id < count; id++) {
    const vector = [];
    for (let i = 0; i < DIMENSIONS; i++) vector.push(below(2 ** 24) / 2 ** 23 - 1);
    yield { id, vector };
  }
}

/** Shapes of one `kind` have the same schema. `list` is the column that the main job explodes. */
export const SHAPES = {
  orders: { kind: 'orders', count: 500_000, rows: orders, schema: orderSchema, list: 'items' },
  events: {
    kind: 'events',
    count: 200_000,
    rows: events,
    schema: schema({
      id: int64(),
      at: timestamp('ms', 'UTC'),
      text: utf8(),
      attrs: map(utf8(), utf8()),
      grid: list(list(list(int32()))),
    }),
    list: 'grid',
  },
  wide: {
    kind: 'wide',
    count: 100_000,
    rows: wide,
    schema: schema(WIDE_NAMES.map((name, n) => [name, WIDE_KINDS[n % 3][0]])),
  },
};
SHAPES.orders4x = { ...SHAPES.orders, count: 2_000_000 };
SHAPES.orders40x = { ...SHAPES.orders, count: 20_000_000 };
const rewritten = (writer) => ({ ...SHAPES.orders4x, copyOf: 'orders4x', writer });
SHAPES.byDuckDB = rewritten('import duckdb; duckdb.read_parquet(source).write_parquet(path)');
SHAPES.byPolars = rewritten('import polars; polars.scan_parquet(source).sink_parquet(path)');
// Half of the orders have one user, and half of the items one SKU.
SHAPES.skewed4x = {
  ...SHAPES.orders4x,
  *rows(count) {
    for (const row of orders(count)) {
      const items = row.items?.map((item) => ({ ...item, sku: 'SKU-0' }));
      yield row.id % 2 ? row : { ...row, user: { ...row.user, name: 'user-0' }, items };
    }
  },
};
SHAPES.orders10x = { ...SHAPES.orders, count: 5_000_000 };
SHAPES.lines = {
  kind: 'lines',
  count: 1_400_000,
  rows: lines,
  schema: schema({
    id: int64(),
    day: date32(),
    name: utf8(),
    lat: float64(),
    sku: utf8(),
    qty: int64(),
    price: float64(),
  }),
};
SHAPES.lines10x = { ...SHAPES.lines, count: 14_000_000 };
SHAPES.collisions = {
  kind: 'collisions',
  count: 1_000_000,
  rows: collisions,
  schema: schema({
    event: int64(),
    MET: struct(floats('pt', 'phi', 'sumet')),
    Muon: LEPTONS,
    Electron: LEPTONS,
    Jet: list(struct({ ...MOMENTUM, puId: bool(), btag: float32() })),
  }),
};
SHAPES.clicks = {
  kind: 'clicks',
  count: 2_000_000,
  rows: clicks,
  schema: schema({ id: int32(), user: utf8(), time: timestamp('us', 'UTC'), wait: float64() }),
};
SHAPES.vectors = {
  kind: 'vectors',
  count: 200_000,
  rows: vectors,
  schema: schema({ id: int32(), vector: fixedSizeList(float32(), DIMENSIONS) }),
};

SHAPES.scattered = {
  kind: 'scattered',
  count: 1_000_000,
  rows: scattered,
  schema: schema({ key: utf8(), sku: utf8(), qty: int32(), price: float64() }),
};
SHAPES.scattered4x = { ...SHAPES.scattered, count: 4_000_000 };
SHAPES.tpch = { kind: 'tpch', schema: schema({}) };

const DOCUMENTS = `WITH
  lines AS (SELECT l_orderkey AS o_orderkey, list(struct_pack(*COLUMNS(* EXCLUDE (l_orderkey))) ORDER BY l_linenumber) AS lines
    FROM 'lineitem.parquet' GROUP BY ALL),
  orders AS (SELECT o_custkey AS c_custkey, list(struct_pack(*COLUMNS(* EXCLUDE (o_custkey))) ORDER BY o_orderkey) AS orders
    FROM 'orders.parquet' JOIN lines USING (o_orderkey) GROUP BY ALL)
  FROM 'customer.parquet' LEFT JOIN orders USING (c_custkey) ORDER BY c_custkey`;

const asJson = (_, value) =>
  typeof value === 'bigint' ? Number(value) : value instanceof Map ? Object.fromEntries(value) : value;

const MAKERS = {
  async parquet(path, { rows, count, schema, copyOf, writer }) {
    if (writer) {
      const code = `import sys; source, path = sys.argv[1:]; ${writer}`;
      return execFileSync(python, ['-c', code, await inputFile(copyOf, 'parquet'), path]);
    }
    await write(`${path}.arrow`, rows(count), { schema });
    const code = `import sys, pyarrow as pa, pyarrow.parquet as pq
pq.write_table(pa.ipc.open_file(sys.argv[1] + '.arrow').read_all().combine_chunks(), sys.argv[1], row_group_size=65536)`;
    execFileSync(python, ['-c', code, path]);
    rmSync(`${path}.arrow`);
  },
  tables(path) {
    execFileSync(tpchgen, ['parquet', '--scale-factor', '1', '--output-dir', path]);
    const code = `import sys, duckdb, pyarrow.parquet as pq
pq.write_table(duckdb.sql(sys.argv[1]).to_arrow_table(), 'documents.parquet', row_group_size=4096)`;
    execFileSync(python, ['-c', code, DOCUMENTS], { cwd: path });
  },
  async lance(path, _, name) {
    const code = `import sys, lance, pyarrow.parquet as pq
lance.write_dataset(pq.read_table(sys.argv[1]), sys.argv[2])`;
    execFileSync(python, ['-c', code, await inputFile(name, 'parquet'), path]);
  },
  async csv(path, _, name) {
    const code = 'import sys, duckdb; duckdb.read_parquet(sys.argv[1]).write_csv(sys.argv[2])';
    execFileSync(python, ['-c', code, await inputFile(name, 'parquet'), path]);
  },
  ndjson(path, { rows, count }) {
    const file = openSync(path, 'w');
    let lines = '';
    for (const row of rows(count)) {
      lines += `${JSON.stringify(row, asJson)}\n`;
      if (lines.length < 1e6) continue;
      writeSync(file, lines);
      lines = '';
    }
    writeSync(file, lines);
    closeSync(file);
  },
};

/** The path of a shape's data in a format, made on first use. */
export async function inputFile(shape, format) {
  const path = join(dataFolder, `${shape}.${format}`);
  if (!existsSync(path)) {
    mkdirSync(dataFolder, { recursive: true });
    rmSync(`${path}.partial`, { recursive: true, force: true });
    await MAKERS[format](`${path}.partial`, SHAPES[shape], shape);
    renameSync(`${path}.partial`, path);
  }
  return path;
}
