// Calls on data in memory.

import { array, ListArray, RecordBatch, StructArray, Table } from '../../dist/index.js';
import { orderSchema, orders } from '../../examples/orders.js';
import { duration, megabytes, rounded, timeSync } from '../lib/statistics.js';

function orderBatch(rows) {
  const part = Table.fromRows(orders(50_000), { schema: orderSchema });
  return Table.concat(Array(rows / 50_000).fill(part))
    .combineChunks()
    .toBatches()[0];
}

const growth = (name, small, large) => [name, duration(small), duration(large), `${rounded(large / small)}×`];

export const constantTime = {
  title: 'Calls that do not grow with the rows',
  columns: ['Call', '500,000 orders', '5,000,000', 'Growth'],
  *rows() {
    const inputs = [500_000, 5_000_000].map((rows) => {
      const batch = orderBatch(rows);
      return { batch, struct: batch.toStructArray().slice(1), ids: batch.column('id') };
    });
    const calls = {
      slice: ({ batch }) => batch.slice(3, -3),
      fromStructArray: ({ struct }) => RecordBatch.fromStructArray(struct),
      toTypedArray: ({ ids }) => ids.toTypedArray(),
      toString: ({ batch }) => batch.toString(),
    };
    for (const [name, call] of Object.entries(calls)) {
      const time = (input) => timeSync(() => call(input), { calls: 500 });
      inputs.forEach(time);
      yield growth(`\`${name}\``, ...inputs.map(time));
    }
  },
};

function buffersOf({ children, ...parts }) {
  return [...Object.values(parts).filter(ArrayBuffer.isView), ...children.flatMap(buffersOf)];
}
const sizeOf = (buffers) => buffers.reduce((sum, buffer) => sum + buffer.byteLength, 0);
const arrayBytes = (data) => sizeOf(buffersOf(data.unsafeBuffers()));

export const besideMemcpy = {
  title: 'Kernels beside a copy of the bytes that they make',
  columns: ['Call on 500,000 orders', 'Makes', 'Time', '`memcpy`', 'Ratio'],
  *rows() {
    const batch = orderBatch(500_000);
    const validity = Array.from({ length: batch.numRows }, (_, i) => Math.imul(i, 2654435761) % 20 !== 0);
    const columns = ['id', 'user', 'tags', 'items'].map((name) => [name, batch.column(name)]);
    const struct = StructArray.fromArrays(columns, { validity });
    const items = batch.column('items');
    const hiding = ListArray.fromArrays(items.offsets(), items.rawValues(), { validity });
    const calls = {
      pushdownNulls: [
        () => struct.pushdownNulls(),
        (made) => sizeOf(made.unsafeBuffers().children.map((child) => child.validity)),
      ],
      filterGarbageNulls: [() => hiding.filterGarbageNulls(), arrayBytes],
      explode: [() => batch.explode('items'), (made) => arrayBytes(made.toStructArray())],
    };
    for (const [name, [call, bytesOf]] of Object.entries(calls)) {
      const size = bytesOf(call());
      const [from, to] = [new Uint8Array(size).fill(1), new Uint8Array(size)];
      const [own, copy] = [timeSync(call), timeSync(() => to.set(from))];
      yield [`\`${name}\``, megabytes(size), duration(own), duration(copy), `${rounded(own / copy)}×`];
    }
  },
};

export const manyChunks = {
  title: 'Chunks of 20 rows that are all slices of one `list<struct>` array',
  columns: ['Call', '1,000 chunks', '10,000', 'Growth'],
  *rows() {
    const tables = [1000, 10_000].map((chunks) => {
      const items = array(
        Array.from(orders(20 * chunks), (order) => order.items),
        orderSchema.fields[3].type,
      );
      return Table.fromBatches(Table.fromColumns({ items }).toBatches({ maxRows: 20 }));
    });
    yield growth('`toRows`', ...tables.map((table) => timeSync(() => table.toRows())));
    yield growth('`toIPC`', ...tables.map((table) => timeSync(() => table.toIPC())));
    const [small, large] = tables.map((table) => table.toIPC().length);
    yield ['Bytes of IPC', megabytes(small), megabytes(large), `${rounded(large / small)}×`];
  },
};
