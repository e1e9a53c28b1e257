// Deletion vectors that are written from the protocol.

import { crc32 } from 'node:zlib';
import { groupsOf } from '../../support/row-steps.js';

const bytesOf = (Type, values) => Buffer.from(Type.from(values).buffer);

/** In Roaring's portable form, with no runs. */
export function bitmap(rows) {
  const groups = groupsOf(rows, (row) => row >> 16);
  const containers = groups.map((own) => {
    if (own.length <= 4096) return bytesOf(Uint16Array, own);
    const bits = Buffer.alloc(8192);
    for (const row of own) bits[(row & 0xffff) >> 3] |= 1 << (row & 7);
    return bits;
  });
  let end = 8 + 8 * groups.length;
  const offsets = containers.map(({ length }) => {
    end += length;
    return end - length;
  });
  return Buffer.concat([
    bytesOf(Uint32Array, [1681511377, 1, 0, 0, 12346, groups.length]),
    bytesOf(
      Uint16Array,
      groups.flatMap((own) => [own[0] >> 16, own.length - 1]),
    ),
    bytesOf(Uint32Array, offsets),
    ...containers,
  ]);
}

export function z85(bytes) {
  const digits = '0123456789abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ.-:+=^!/*?&<>()[]{}@%$#';
  const padded = Buffer.concat([bytes], Math.ceil(bytes.length / 4) * 4);
  const digitAt = (i) => Math.floor(padded.readUInt32BE(4 * Math.floor(i / 5)) / 85 ** (4 - (i % 5))) % 85;
  return Array.from({ length: (padded.length / 4) * 5 }, (_, i) => digits[digitAt(i)]).join('');
}

export const UUID = 'd2c639aa-8816-431a-aaf6-d3fe2512ff61';
export const VECTOR_FILE = `ab/deletion_vector_${UUID}.bin`;
export const sizes = (rows) => ({ sizeInBytes: bitmap(rows).length, cardinality: rows.length });
export const inline = (rows) => ({ storageType: 'i', pathOrInlineDv: z85(bitmap(rows)), ...sizes(rows) });
export const relative = (rows) => ({
  storageType: 'u',
  pathOrInlineDv: `ab${z85(Buffer.from(UUID.replaceAll('-', ''), 'hex'))}`,
  offset: 1,
  ...sizes(rows),
});
export function stored(rows) {
  const [bytes, bigEndian] = [bitmap(rows), (n) => bytesOf(Uint32Array, [n]).reverse()];
  return Buffer.concat([Buffer.of(1), bigEndian(bytes.length), bytes, bigEndian(crc32(bytes))]);
}
