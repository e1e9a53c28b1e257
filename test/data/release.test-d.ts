// Programs that compile against the declarations of version 0.1.0. Add to them, and change none.

import { type RecordBatch, type Row, read, type Scan, scan, schema, Table, types, write } from 'nested-arrow';
import { test } from 'vitest';

interface Order {
  id: number;
  user: { name: string } | null;
  items: { sku: string; qty: number }[];
}

interface Line {
  id: number;
  'items.sku': string;
}

const orderSchema = schema({
  id: types.int32(),
  user: types.struct({ name: types.utf8() }),
  tags: types.list(types.utf8()),
});

declare const names: string[];
declare const name: string;
declare const wanted: boolean;
declare function use<T>(value: T): void;

test('stated results', async () => {
  use<Line[]>(await scan<Order>('f').select(['id', 'items']).explode('items').flatten<Line>().toRows());
  use<Scan<Line>>(scan<Order>('f').select<Line>(names).explode<Line>(name, { dropEmpty: true }));
  use<Scan<Line>>(scan('f').flatten<Line>({ separator: '_' }).unflatten<Line>());
  const fromContext: Scan<Line> = scan<Order>('f').explode('items').flatten();
  const returned = (): Scan<Line> => scan<Order>('f').select(['id']);
  use([fromContext, returned]);
});

test('rows of no stated type', async () => {
  for await (const row of scan('f').select(['id', 'a.b']).explode('a').flatten().rows()) {
    row.total = (row.id as number) + Number(row[name]);
  }
  const [row] = await scan<Order>('f').select(names).toRows();
  use([row[name], row.other]);
  use<Row[]>(await scan<Order>('f').explode('items').toRows());
  use<Line[]>((await scan('f').flatten().toRows()) as unknown as Line[]);
});

test('paths that an open type lacks, and exact names', async () => {
  const [row] = await scan<Order & Row>('f')
    .select(['id', 'extra', ['user', 'name']])
    .toRows();
  use([row.extra as string, row.id as number]);
  scan<Order & Row>('f').explode(['more', 'lists']);
  scan<Order>('f', { columns: ['anything'] });
});

test('a variable that takes one step after another', () => {
  let rows = scan<Order>('f').select(['id', 'items']);
  if (wanted) rows = rows.explode('items');
  if (wanted) rows = rows.flatten().limit(1);
  if (wanted) rows = scan('g');
  let plain = scan('f');
  for (const path of names) plain = plain.explode(path).select([path]);
  let table = Table.fromRows([], { schema: orderSchema }).select(['id', 'tags']);
  if (wanted) table = table.explode('tags').flatten();
  use([rows, plain, table]);
});

test('tables and batches of typed rows are plain ones too', async () => {
  const table = await read('f', { schema: orderSchema });
  use<Table>(table.select(['id']));
  use<Table>((await read<Order>('f')).explode('items'));
  use<RecordBatch>(table.toBatches()[0].flatten());
  use(table.select(['id']).column(name));
  use(table.select<Row>(['id']).toRows()[0][name]);
  await write(
    'g',
    scan<Order>('f').map((batch) => batch.explode('items').flatten()),
  );
});

test('generic code', () => {
  const ids = <T>(rows: Scan<T>): Scan<Row> => rows.select(['id']);
  const inferred = <T>(rows: Scan<T>) => rows.explode('items').flatten();
  const stated = <T, U>(rows: Scan<T>): Scan<U> => rows.select<U>(names);
  const implied = <T, U>(rows: Scan<T>): Scan<U> => rows.explode('items').flatten();
  const firstId = async <T extends { id: number }>(rows: Scan<T>) =>
    (await rows.select(['id']).toRows())[0].id;
  const ofTable = <T>(table: Table<T>): Table => table.select(names).flatten();
  const cell = <T>(table: Table<T>) => table.flatten().toRows()[0][name];
  use<Scan<Row>>(inferred(scan<Order>('f')));
  use([ids, stated, implied, firstId, ofTable, cell]);
});

test('a scan of a type is a scan of a wider one', () => {
  use<Scan<unknown>>(scan<Order>('f'));
  use<Scan<{ id: number }>>(scan<Order>('f'));
  use<Table<unknown>>({} as Table<Order>);
  use<Scan<unknown>[]>([scan<Order>('f').flatten(), scan<Line>('g').select(['id'])]);
  const either = wanted ? scan<Order>('f') : scan('g');
  use<Scan<Row>>(either.select(['id']));
});

test('the types of the methods', () => {
  const paths: Parameters<Scan['select']>[0] = ['a', ['b', 'c']];
  const options: Parameters<Scan['explode']>[1] = { position: 'at' };
  const flat: ReturnType<Table['flatten']> = {} as Table;
  const rows = scan<Order>('f');
  use([rows.select(paths).explode('a', options).flatten(undefined), flat, rows.select.bind(rows)(names)]);
  use(['items', 'tags'].reduce((each, path) => each.explode(path), scan('f')));
  use([names].map((some) => rows.select(some)));
});
