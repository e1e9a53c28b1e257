// Messages hold the user's text, so no code may come from their words.

import { array, schema, types } from 'nested-arrow';
import { expect, test } from 'vitest';
import { failure } from '../../support/index.js';
import { tableOf } from './support.js';

test.each(['Out of memory', 'raise limits.', 'too deeply nested'])(
  '%j in JSON is not a limit',
  async (words) => {
    await expect(tableOf(`{"${words}":1}\n{"${words}":"x"}`)).rejects.toEqual(failure('ERR_TYPE_MISMATCH'));
    await expect(tableOf(`{}\n${words}`)).rejects.toEqual(failure('ERR_INVALID_DATA'));
    const given = schema({ n: types.int8() });
    await expect(tableOf(`{"n":"${words}"}`, { schema: given })).rejects.toEqual(
      failure('ERR_TYPE_MISMATCH'),
    );
  },
);

test('an index that is text is a TypeError, whatever it says', () => {
  expect(() => array([1]).take(['found the number 1'])).toThrow(TypeError);
  expect(() => array([1]).take([0.5])).toThrow(RangeError);
});
