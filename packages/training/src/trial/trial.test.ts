import { afterEach, describe, expect, test, vi } from 'vitest';
import { createTrainer, OwnModel } from '../index.ts';
import { dense, filesOf, layer } from '../testing/keras-files.ts';
import { specOf } from '../testing/synthetic.ts';
import { affordableBatchSize, timeStep } from './timing.ts';
import { checkedTrial } from './trial.ts';

const MLP = specOf('table-mlp', [6], 3);

afterEach(() => vi.restoreAllMocks());

/** Against a second trainer whose `method` has its results changed by `spoil`. */
async function trialWith(spec, method, spoil) {
  const [wasm, other] = [await createTrainer(spec), await createTrainer(spec)];
  const sound = other[method].bind(other);
  let calls = 0;
  other[method] = async (...args) => {
    const result = await sound(...args);
    spoil(result, other.layout, ++calls);
    return result;
  };
  return checkedTrial(spec, [wasm, other], 100);
}

describe('the comparison', () => {
  const loseLastBias = ({ weights }, { tensors }) => weights.fill(0, tensors.at(-1).offset);

  test.each([
    ['dense3/bias', 'train', loseLastBias],
    ['dense1/kernel', 'train', ({ weights }) => weights.fill(Number.NaN, 0, 1)],
    ['the outputs', 'outputs', (outputs) => outputs.fill(0, 96)],
  ])('finds a fault in %s', async (name, method, spoil) => {
    await expect(trialWith(MLP, method, spoil)).rejects.toThrow(`differ from the processor's, in ${name}.`);
  });

  test("forgives a difference on one batch only, and uses the run's batch size", async () => {
    const once = (result, layout, call) => call === 1 && loseLastBias(result, layout);
    expect((await trialWith(MLP, 'train', once)).workload.batch).toHaveLength(100);
  });

  test('does not blame the GPU for a model that adds unseeded noise', async () => {
    const layers = [
      layer('InputLayer', 'in', { batch_input_shape: [null, 6] }),
      layer('GaussianNoise', 'noise', { stddev: 1 }),
      dense('out', 3),
    ];
    const spec = await new OwnModel('own', filesOf(layer('Sequential', 'all', { layers }))).specFor(MLP);
    await expect(trialWith(spec, 'train', () => undefined)).resolves.toBeDefined();
  });
});

describe('timing, on a made-up clock', () => {
  const workload = { batch: new Uint32Array(4096) };

  function trainerTaking(msOf) {
    let now = 0;
    vi.spyOn(performance, 'now').mockImplementation(() => now);
    return {
      async train({ batches }) {
        now += msOf(batches.length, batches[0].length);
      },
    };
  }

  test('shares a read-back among the steps of a round', async () => {
    const trainer = trainerTaking((steps) => 320 + 2 * steps);
    expect(await timeStep(trainer, workload)).toBe(22);
  });

  test('takes one step where steps are slow', async () => {
    const trainer = trainerTaking((steps) => 900 * steps);
    expect([await timeStep(trainer, workload), performance.now()]).toEqual([900, 900]);
  });

  test('cuts a batch that would take minutes', async () => {
    const trainer = trainerTaking((_, examples) => 50 * examples);
    expect([await affordableBatchSize(trainer, workload), performance.now()]).toEqual([32, 3000]);
  });
});
