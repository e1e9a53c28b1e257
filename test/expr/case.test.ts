import fc from 'fast-check';
import { col, Table } from 'nested-arrow';
import { expect, test } from 'vitest';
import { runs } from '../support/generate.js';

function expectAsInJs(words) {
  const rows = Table.fromColumns({ word: [null, ...words] })
    .slice(1)
    .withColumns({ up: col('word').upper(), low: col('word').lower() })
    .toRows();
  expect(rows).toEqual(words.map((word) => ({ word, up: word.toUpperCase(), low: word.toLowerCase() })));
}

test('every character has the case that JS gives it', () => {
  const block = (_, i) => String.fromCodePoint(...Array.from({ length: 2048 }, (_, k) => 2048 * i + k));
  expectAsInJs(Array.from({ length: 0x110000 / 2048 }, block).filter((text) => text.isWellFormed()));
  expectAsInJs(['Plain ASCII, 1@[`{', '']);
});

test('a sigma is final where JS finds it so', () => {
  const word = fc.string({ unit: fc.constantFrom(..."ΣΣΣAß1 .'\u0301\u0345ʰİ𐐀\u{e0100}"), maxLength: 6 });
  expectAsInJs(fc.sample(word, runs(3000)));
});
