// Between files or tables and plain JS objects.

import { duckdb, ours, parquetWasm, polars, sqlText } from './peers.js';

const FLECHETTE_VALUES = { useBigInt: true, useDate: true, useMap: true };

async function flechetteReader() {
  const [toIpc, { tableFromIPC }] = await Promise.all([parquetWasm(), import('@uwdata/flechette')]);
  return (path) => tableFromIPC(toIpc(path), FLECHETTE_VALUES);
}

async function hyparquet(path) {
  const { asyncBufferFromFile, parquetMetadataAsync, parquetReadObjects } = await import('hyparquet');
  const { compressors } = await import('hyparquet-compressors');
  return async function* rowGroups() {
    const file = await asyncBufferFromFile(path);
    const metadata = await parquetMetadataAsync(file);
    let rowEnd = 0;
    for (const { num_rows } of metadata.row_groups) {
      const rowStart = rowEnd;
      rowEnd += Number(num_rows);
      yield await parquetReadObjects({ file, metadata, compressors, rowStart, rowEnd });
    }
  };
}

export const iterateRows = {
  title: 'Parquet → rows, iterated',
  target: 3.5,
  runs: 3,
  slow: ['DuckDB for Node'],
  input: 'parquet',
  givesRows: true,
  contenders: {
    async 'nested-arrow'({ input }) {
      const { scan } = await ours();
      return {
        async run(visit) {
          for await (const row of scan(input).rows()) visit(row);
        },
      };
    },
    async 'parquet-wasm + flechette'({ input }) {
      const read = await flechetteReader();
      return {
        run(visit) {
          for (const row of read(input)) visit(row);
        },
      };
    },
    async hyparquet({ input }) {
      const rowGroups = await hyparquet(input);
      return {
        async run(visit) {
          for await (const rows of rowGroups()) rows.forEach(visit);
        },
      };
    },
    async 'DuckDB for Node'({ input }) {
      const connection = await duckdb();
      return {
        async run(visit) {
          const result = await connection.stream(`FROM read_parquet(${sqlText(input)})`);
          for await (const rows of result.yieldRowObjectJs()) rows.forEach(visit);
        },
      };
    },
  },
};

export const keepRows = {
  title: 'Parquet → rows, all kept',
  target: 1.8,
  input: 'parquet',
  givesRows: true,
  contenders: {
    async 'nested-arrow'({ input }) {
      const { scan } = await ours();
      return { run: () => scan(input).toRows() };
    },
    async 'parquet-wasm + flechette'({ input }) {
      const read = await flechetteReader();
      return { run: () => read(input).toArray() };
    },
    async hyparquet({ input }) {
      const rowGroups = await hyparquet(input);
      return {
        async run() {
          const groups = [];
          for await (const rows of rowGroups()) groups.push(rows);
          return [].concat(...groups);
        },
      };
    },
    async 'Polars for Node'({ input }) {
      const pl = await polars();
      return { run: () => pl.readParquet(input).toRecords() };
    },
  },
};

/** The rows are made outside the timing, by the generator that made the files. */
async function rowsOf({ shape }) {
  const { SHAPES } = await import('../lib/shapes.js');
  return [...SHAPES[shape].rows(SHAPES[shape].count)];
}

const flechetteTable = (typed) => async (context) => {
  const [flechette, rows] = await Promise.all([import('@uwdata/flechette'), rowsOf(context)]);
  const types = typed
    ? Object.fromEntries((await fieldsFor(flechette, context)).map(({ name, type }) => [name, type]))
    : {};
  // It builds from columns, so a table from rows includes picking them out.
  const column = ({ name }) => [name, rows.map((row) => row[name])];
  return {
    run: () =>
      flechette.tableFromArrays(Object.fromEntries(context.fields.map(column)), {
        types,
        ...FLECHETTE_VALUES,
      }),
    save: (table) => flechette.tableToIPC(table, { format: 'stream' }),
  };
};

function toTable(typed) {
  return {
    async 'nested-arrow'(context) {
      const [{ Schema, Table }, rows] = await Promise.all([ours(), rowsOf(context)]);
      const schema = typed ? Schema.fromJSON(context.schema) : undefined;
      return { run: () => Table.fromRows(rows, { schema }), save: (table) => table.toIPC() };
    },
    // Left to infer, it makes dictionaries of text, which can be faster than the stated types.
    'flechette, inferring': flechetteTable(false),
    ...(typed && { flechette: flechetteTable(true) }),
    async 'apache-arrow'(context) {
      const [arrow, rows] = await Promise.all([import('apache-arrow'), rowsOf(context)]);
      const fields = await fieldsFor(arrow, context);
      const column = ({ name, type }) => [
        name,
        arrow.vectorFromArray(
          rows.map((row) => row[name] ?? null),
          type,
        ),
      ];
      return {
        run: () =>
          typed ? new arrow.Table(Object.fromEntries(fields.map(column))) : arrow.tableFromJSON(rows),
        save: (table) => arrow.tableToIPC(table),
      };
    },
  };
}

async function fieldsFor(library, context) {
  const { Schema, Table } = await ours();
  return library.tableFromIPC(Table.fromRows([], { schema: Schema.fromJSON(context.schema) }).toIPC()).schema
    .fields;
}

export const fromRows = {
  title: 'Rows → table, with a schema',
  target: 6,
  slow: ['apache-arrow', 'flechette'],
  runs: 3,
  contenders: toTable(true),
};
export const fromRowsInferred = {
  title: 'Rows → table, inferred',
  target: 4,
  runs: 3,
  contenders: toTable(false),
};
