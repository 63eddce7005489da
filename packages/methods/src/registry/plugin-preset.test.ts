import { parseRunConfig } from '@tabflock/core';
import { expect, test } from 'vitest';
import fedasync from '../../../../examples/plugin/fedasync.js';
import { describeRecipe, listMethods, methodSchema, registerPlugin, resolveMethod } from '../index.ts';
import { kernelLayout } from '../testing/federation.ts';
import { pipelineOf } from '../testing/helpers.ts';
import { ProtocolHarness } from '../testing/protocol-harness.ts';
import { PRESETS, STAGES } from './registry.ts';

registerPlugin(fedasync);

test("a plugin's preset is listed with its options, and is in the schema", () => {
  expect(listMethods().find(({ name }) => name === 'fedasync')).toMatchObject({
    group: 'From plugins',
    stages: { protocol: 'mixing', upload: 'dense' },
    options: [{ name: 'mixing', type: 'number', default: 0.5 }],
  });
  expect(methodSchema().safeParse({ name: 'fedasync', mixing: 0.1 }).success).toBe(true);
});

test('the example protocol mixes each trained model in, at the decayed learning rate', async () => {
  const { rounds } = await new ProtocolHarness({
    method: { name: 'fedasync', mixing: 0.25 },
    starts: [[8]],
    gradient: () => [8],
    run: { rounds: 2, local: { steps: 1, learningRate: 1, momentum: 0, rateDecay: 0.5, rateDecayEvery: 1 } },
  }).play();
  expect(rounds.map(({ weights }) => weights[0])).toEqual([6, 5]);
});

const stage = ({ z, defineStage }, change = {}) =>
  defineStage({ kind: 'serverStep', name: 'own', options: z.strictObject({}), create() {}, ...change });
const preset = ({ definePreset }, change = {}) =>
  definePreset({ name: 'own', title: 'Own', summary: 'Ours.', stages: { serverStep: 'own' }, ...change });
const withPreset = (change) => (tools) => [stage(tools), preset(tools, change)];
const withOption = (make) => (tools) => [
  stage(tools, { options: tools.z.strictObject({ size: make(tools.z) }) }),
  preset(tools),
];

test.each([
  [/preset "lean" is refused: there is a method of that name/, withPreset({ name: 'lean' })],
  [/a method of that name/, (tools) => [stage(tools), preset(tools), preset(tools)]],
  [/a serverStep of that name/, (tools) => [stage(tools), stage(tools)]],
  [/preset "own" is refused: unknown upload "nine-bits"/, withPreset({ stages: { upload: 'nine-bits' } })],
  [/preset "own" is refused.*codec/, withPreset({ stages: { codec: 'own' } })],
  [/preset "own" is refused.*summary/, withPreset({ summary: undefined })],
  [/preset "a,b" is refused.*only letters/, withPreset({ name: 'a,b' })],
  [/is refused.*speed/, withPreset({ stages: { serverStep: { name: 'own', speed: 1 } } })],
  [/is refused.*serverRate/, withPreset({ stages: { serverStep: { name: 'add', serverRate: -1 } } })],
  [/option "size" of the own server step must be/, withOption((z) => z.number())],
  [/option "size" of the own server step must be/, withOption((z) => z.string().describe('Any text.'))],
  [/entry 2 of the plugin's list/, (tools) => [stage(tools), undefined]],
  [/the plugin threw: .*missing/, ({ missing }) => missing()],
])('a wrong plugin registers nothing: %s', (message, plugin) => {
  const before = [STAGES.length, PRESETS.length];
  expect(() => registerPlugin(plugin)).toThrow(message);
  expect([STAGES.length, PRESETS.length]).toEqual(before);
});

test('a protocol without a size limit is refused', () => {
  const create = () => ({ hub() {}, visit() {} });
  registerPlugin((tools) => [stage(tools, { kind: 'protocol', name: 'endless', sends: () => [], create })]);
  expect(() => pipelineOf({ name: 'fedavg', protocol: 'endless' }, kernelLayout(1))).toThrow(
    'the endless protocol needs mostBytes',
  );
});

test('a recipe that lacks only its preset still says what it sends', () => {
  const recipe = resolveMethod(parseRunConfig({ data: 'mnist', method: 'fedavg' }));
  expect(describeRecipe({ ...recipe, name: 'gone' })).toEqual({
    title: 'gone',
    summary: expect.stringContaining('not loaded'),
    sends: describeRecipe(recipe).sends,
  });
});
