import { InputError, STAGE_KINDS } from '@tabflock/core';
import { expect, test } from 'vitest';
import { buildPipeline, describeRecipe, listMethods } from '../index.ts';
import { matrixLayout } from '../testing/federation.ts';
import { recipeOf } from '../testing/helpers.ts';
import { kindsUnder, PRESETS, STAGES } from './registry.ts';

function optionsOf(method, run) {
  const { stages } = recipeOf(method, run);
  return Object.assign({}, ...kindsUnder(stages.protocol.name).map((kind) => stages[kind].options));
}

test("the presets have their papers' defaults", () => {
  expect(optionsOf('gluefl', { clientsPerRound: 30 })).toMatchObject({
    groupSize: 120,
    fromGroup: 24,
    extrasToGroup: 0.1,
    density: 0.2,
    sharedDensity: 0.16,
    rebuildEvery: 10,
  });
  expect(optionsOf('qsfl')).toMatchObject({ lossWeight: 0.9, acceptShare: 0.7, segments: 6, density: 0.4 });
  expect(optionsOf('fedmrn')).toMatchObject({ signed: false, scale: 0.01 });
  expect(optionsOf('fedmrns')).toMatchObject({ signed: true, scale: 0.005 });
});

test('an option goes to every stage that has it, unless the stage has its own', () => {
  const { upload, serverStep } = recipeOf({ name: 'gluefl', density: 0.3 }).stages;
  expect([upload.options.density, upload.options.sharedDensity, serverStep.options.density]).toEqual([
    0.3, 0.24, 0.3,
  ]);
  const { stages } = recipeOf({ name: 'gluefl', density: 0.3, serverStep: { density: 0.5 } });
  expect([stages.upload.options.density, stages.serverStep.options.density]).toEqual([0.3, 0.5]);
});

test("a swapped stage starts from its own defaults, and a kept one from the preset's", () => {
  expect(optionsOf({ name: 'qsfl', sampler: 'sticky' }).weighting).toBe('examples');
  expect(optionsOf({ name: 'qsfl', sampler: 'uniform' }).weighting).toBe('equal');
  const upload = { name: 'segments', segments: 4 };
  const { stages } = recipeOf({ name: 'gluefl', density: 0.3, upload, aggregator: 'segment-mean' });
  expect(stages.upload).toEqual({ name: 'segments', options: { segments: 4, density: 0.3, send: 'deltas' } });
});

test.each([
  ['gluefx', /unknown method "gluefx"; choose one of fedavg, lean, gluefl/],
  [{ name: 'fedavg', sampler: 'dense' }, /unknown sampler "dense"; choose one of uniform, sticky/],
  [{ name: 'fedavg', sampler: 3 }, /method\.sampler: invalid input/],
  [{ name: 'fedavg', gate: null }, /method\.gate: invalid input/],
  [
    { name: 'fedavg', density: 0.1 },
    /unknown option "density" .* its options are weighting, statistics, serverRate$/,
  ],
  [{ name: 'fedavg', constructor: 1 }, /unknown option "constructor"/],
  [{ name: 'fedavg', download: { rate: 1 } }, /"rate" for the full download; it has none/],
  [{ name: 'gluefl', sampler: 'uniform', groupSize: 9 }, /unknown option "groupSize"/],
  [{ name: 'gluefl', density: 2 }, /density in the shifted-mask upload: too big.*found 2/],
  [{ name: 'gluefl', sharedDensity: 0.2 }, /sharedDensity \(0.2\) must be below density \(0.2\)/],
  [{ name: 'gluefl', serverStep: { density: 0.1 } }, /top-k server step .* must be below density \(0.1\)/],
  [{ name: 'gluefl', fromGroup: 11 }, /must be below clientsPerRound \(10\)/],
  [{ name: 'gluefl', fromGroup: 10 }, /clients outside the group get a turn/],
  [{ name: 'gluefl', groupSize: 7 }, /at least fromGroup \(8\)/],
  [{ name: 'fedmrn', upload: 'dense' }, /noise-mask local rule .* the upload is dense/],
  [{ name: 'fedavg', upload: 'segments' }, /use the segment-mean aggregator/],
  [{ name: 'gluefl', extrasToGroup: 0.5 }, /"extrasToGroup" has no effect: overCommit is 1/],
  [{ name: 'gluefl', fromGroup: 0, groupSize: 5 }, /"groupSize" has no effect/],
  [{ name: 'gluefl', rebuildEvery: 1, sharedDensity: 0.1 }, /"sharedDensity" has no effect/],
  [{ name: 'gluefl', rebuildEvery: 5, sharedDensity: 0 }, /"rebuildEvery" has no effect/],
  [{ name: 'gluefl', density: 1, scope: 'tensor' }, /"scope" has no effect/],
  [{ name: 'gluefl', residual: 'none', upload: { outsiderResidual: 'drop' } }, /no effect: residual is none/],
  [{ name: 'gluefl', sampler: 'uniform', outsiderResidual: 'drop' }, /no effect: the sampler has no group/],
  [{ name: 'fedavg', weighting: 'equal', statistics: 'equal' }, /"statistics" has no effect/],
  [{ name: 'qsfl', acceptShare: 1, lossWeight: 0.5 }, /"lossWeight" has no effect/],
  [{ name: 'qsfl', segments: 2, upload: { segments: 3 } }, /no effect: upload.segments overrides it/],
])('%j is refused', (method, message) => {
  expect(() => recipeOf(method)).toThrow(InputError);
  expect(() => recipeOf(method)).toThrow(message);
});

test.each(PRESETS.map(({ name }) => name))(
  'the recipe of %s is plain JSON that lists every option',
  (name) => {
    const recipe = recipeOf(name);
    expect(JSON.parse(JSON.stringify(recipe))).toStrictEqual(recipe);
    const view = listMethods().find((method) => method.name === name);
    const options = optionsOf(name);
    // Leaving these out means something of its own.
    const listed = view.options
      .map((option) => option.name)
      .filter((key) => key in options || !/^(softness|clipNorm)$/.test(key));
    expect(listed.sort()).toEqual(Object.keys(options).sort());
    for (const option of view.options) {
      if ('default' in option) expect(option.default).toBe(options[option.name]);
      else expect(option.description).toMatch(/By default/);
    }
  },
);

test('options are listed with what a form needs', () => {
  const { options, stages } = listMethods().find(({ name }) => name === 'qsfl');
  expect(stages).toMatchObject({ gate: 'qualification', upload: 'segments' });
  expect(options.map(({ name, type, choices }) => [name, type, choices])).toEqual([
    ['weighting', 'choice', ['examples', 'equal']],
    ['acceptShare', 'number', undefined],
    ['lossWeight', 'number', undefined],
    ['rankBy', 'choice', ['mean-loss', 'mean-loss-over-examples']],
    ['segments', 'integer', undefined],
    ['density', 'number', undefined],
    ['send', 'choice', ['deltas', 'weights']],
    ['serverRate', 'number', undefined],
  ]);
});

test('names are unique, options avoid the reserved keys, and whatever sends says what', () => {
  expect(new Set(PRESETS.map(({ name }) => name)).size).toBe(PRESETS.length);
  expect(new Set(STAGES.map(({ kind, name }) => `${kind} ${name}`)).size).toBe(STAGES.length);
  const keys = STAGES.flatMap(({ options }) => Object.keys(options.shape));
  expect(keys.filter((key) => ['name', ...STAGE_KINDS].includes(key))).toEqual([]);
  const senders = STAGES.filter(
    ({ kind, name }) => kind === 'upload' || (kind === 'gate' && name !== 'none'),
  );
  expect(senders.filter(({ sends }) => !sends)).toEqual([]);
});

test('a description follows the stages in use', () => {
  expect(describeRecipe(recipeOf('qsfl'))).toMatchObject({
    title: 'QSFL',
    sends: [/Three numbers/, /40% of the weights in one segment/, /training loss/].map((pattern) =>
      expect.stringMatching(pattern),
    ),
  });
  expect(describeRecipe(recipeOf({ name: 'qsfl', gate: 'none', upload: 'dense' }))).toEqual({
    title: 'QSFL variant',
    summary: 'A variant of QSFL with no gate and the dense upload.',
    sends: describeRecipe(recipeOf('fedavg')).sends,
  });
});

test('building a pipeline allocates nothing of the size of the model', () => {
  const context = { layout: matrixLayout([2 ** 30, 2 ** 5], [2 ** 5, 2]), seed: 1, clientsPerRound: 10 };
  for (const { name } of PRESETS) expect(() => buildPipeline(recipeOf(name), context)).not.toThrow();
});
