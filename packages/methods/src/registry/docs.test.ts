import { readdirSync, readFileSync } from 'node:fs';
import { InputError, parseRunConfig } from '@tabflock/core';
import { expect, test } from 'vitest';
import { parse } from 'yaml';
import { listMethods, resolveMethod } from '../index.ts';
import { STAGES } from './registry.ts';

const folder = new URL('../../../../docs/methods/', import.meta.url);
const page = readdirSync(folder)
  .map((name) => readFileSync(new URL(name, folder), 'utf8'))
  .join('\n');
const matchesOf = (pattern) => [...page.matchAll(pattern)].map(([, text]) => text);
const resolve = (yaml) => resolveMethod(parseRunConfig({ data: 'mnist', ...parse(yaml) }));

test('every YAML example resolves', () => {
  const examples = matchesOf(/```yaml\n(.*?)```/gs);
  expect(examples).not.toEqual([]);
  for (const example of examples) expect(() => resolve(example), example).not.toThrow();
});

test('every method shown as refused is refused', () => {
  const methods = matchesOf(/^\| `(\{.*?\})` +\|/gm);
  expect(methods).not.toEqual([]);
  for (const method of methods) expect(() => resolve(`method: ${method}`), method).toThrow(InputError);
});

test('every method, stage and option is named', () => {
  const options = STAGES.flatMap((stage) => Object.keys(stage.options.shape));
  const names = [...listMethods(), ...STAGES].map(({ name }) => name);
  expect([...names, ...options].filter((name) => !page.includes(`\`${name}\``))).toEqual([]);
});
