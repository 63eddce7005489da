import { expect, test } from 'vitest';
import eightBits from '../../../../examples/plugin/eight-bits.js';
import { stepsFor } from '../testing/one-client.ts';
import { registerPlugin } from './plugins.ts';

test("the example's stage can be named once it is registered, and takes its option", () => {
  const method = { name: 'fedavg', upload: 'eight-bits', levels: 2 };
  expect(() => stepsFor(method, [[1]])).toThrow('unknown upload "eight-bits"');
  registerPlugin(eightBits);
  expect(stepsFor(method, [[1, -0.6, 0.2]])).toEqual([[1, -0.5, 0]]);
});

const stage = (z, change) => ({
  kind: 'serverStep',
  name: 'own',
  options: z.strictObject({}),
  create() {},
  ...change,
});

test.each([
  ['a plugin is a function', {}],
  ['its kind must be one of', ({ z }) => [stage(z, { kind: 'codec' })]],
  ['it needs sends', ({ z }) => [stage(z, { kind: 'upload' })]],
  ['of that name already', ({ z }) => [stage(z, { name: 'add' })]],
])('a wrong plugin is refused: %s', (message, plugin) => {
  expect(() => registerPlugin(plugin)).toThrow(message);
});

test("a plugin can start no frame but a hub's answer", () => {
  expect(() => registerPlugin(({ startFrame }) => [startFrame('upload')])).toThrow("startFrame('letter')");
});
