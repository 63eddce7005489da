import { expect, test } from 'vitest';
import { checkNesting, parseJson } from './json.ts';
import { decodeText } from './text.ts';

const parse = (text, most = undefined) => parseJson(Buffer.from(text), most);
const nested = (depth) => '['.repeat(depth) + ']'.repeat(depth);

test('JSON may be nested 100 deep, and brackets in strings do not count', () => {
  expect(JSON.stringify(parse(nested(100)))).toBe(nested(100));
  expect(() => parse(nested(101))).toThrow('nested more than 100 levels');
  const strings = ['\\', `"${'['.repeat(200)}`];
  expect(parse(JSON.stringify(strings))).toEqual(strings);
});

test('a parsed value has the same limit, and may not contain itself', () => {
  checkNesting(JSON.parse(nested(100)), 'it');
  expect(() => checkNesting(JSON.parse(nested(101)), 'the body')).toThrow('the body is nested');
  const loop = [];
  loop.push(loop, loop);
  expect(() => checkNesting(loop, 'it')).toThrow('nested');
});

test('values and keys are counted before any is built', () => {
  expect(parse('[1,"a",{}]', 22)).toEqual([1, 'a', {}]);
  expect(() => parse('[1,"a",{}]', 21)).toThrow('22 numbers, and the limit is 21');
  const keys = (count) => `{${'"":0,'.repeat(count - 1)}"":1}`;
  expect(parse(keys(2e6))).toEqual({ '': 1 });
  expect(() => parse(keys(2e6 + 1))).toThrow('over 2,000,000 keys');
});

test('a line ending that straddles two pieces of a long text stays one', () => {
  const line = 'x'.repeat(2 ** 20 - 1);
  expect(decodeText(Buffer.from(`${line}\r\ny\rz`)).slice(line.length)).toBe('\ny\nz');
});
