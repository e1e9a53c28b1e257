import { createRequire } from 'node:module';
import { join } from 'node:path';
import { NestedArrowError, scan, write } from 'nested-arrow';
import { expect, test } from 'vitest';
import { root, scratch, script, scriptAnswer } from '../support/index.js';

const path = scratch();
const require = createRequire(import.meta.url);

test('on Windows the error points to WSL, and offers no build', () => {
  const { code, message } = scriptAnswer(`
    Object.defineProperty(process, 'platform', { value: 'win32' });
    await import('nested-arrow').catch(({ code, message }) => console.log(JSON.stringify({ code, message })));`);
  expect(code).toBe('ERR_UNSUPPORTED');
  expect(message).toMatch(/none for Windows\.\nRun Node under WSL/);
  expect(message).not.toContain('build');
});

test('an addon that does not load gives the cause and the command that builds one', () => {
  const { stderr } = script(`process.env.NESTED_ARROW_ADDON = 'absent.node'; await import('nested-arrow');`);
  expect(stderr).toContain(join(root, 'absent.node'));
  expect(stderr).toContain(`To build it from source, run: node '${join(root, 'scripts', 'build.js')}'`);
});

test.each(['', '/lance', '/bullmq'])('nested-arrow%s is one module by import and by require', (entry) => {
  const { same, names } = scriptAnswer(`
    const imported = await import('nested-arrow${entry}');
    const required = process.getBuiltinModule('node:module').createRequire(import.meta.url)('nested-arrow${entry}');
    const names = Object.keys(imported);
    console.log(JSON.stringify({ names, same: names.every((name) => imported[name] === required[name]) }));`);
  expect(same).toBe(true);
  expect(Object.keys(require(join(root, 'dist', entry, 'index.cjs'))).sort()).toEqual(names);
});

test("an error is an instance of every copy's class, and of no subclass", () => {
  const Other = require(join(root, 'dist', 'index.cjs')).NestedArrowError;
  class Special extends NestedArrowError {}
  const values = [new Other('ERR_LIMIT', ''), new Special('ERR_LIMIT', ''), new Error(''), null, 'text'];
  expect(values.map((value) => value instanceof NestedArrowError)).toEqual([true, true, false, false, false]);
  expect(values.map((value) => value instanceof Special)).toEqual([false, true, false, false, false]);
});

test("a folder's files come in the order that glibc documents for strverscmp", async () => {
  const names = ['000', '00', '01', '010', '09', '0', '1', '9', '10'];
  const folder = path();
  for (const name of names) await write(join(folder, `${name}.arrow`), [{ name }]);
  expect((await scan(folder).toRows()).map(({ name }) => name)).toEqual(names);
});
