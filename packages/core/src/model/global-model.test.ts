import fc from 'fast-check';
import { expect, test } from 'vitest';
import { parseRunConfig } from '../config/run-file.ts';
import { RoundEngine } from '../sync/round-engine.ts';
import { averaging, layout } from '../testing/pipeline.ts';
import { decodeDownload } from '../wire/download-frame.ts';
import { encodeUpload } from '../wire/upload-frame.ts';
import { firstCheckpoint, GlobalModel } from './global-model.ts';

const pipeline = averaging(4);
const zeroModel = () =>
  new GlobalModel(pipeline, layout, {
    ...firstCheckpoint(pipeline, layout, 1),
    weights: new Float32Array(4),
  });
const alone = (attempt) => ({ attempt, counted: [{ client: 0, weight: 1 }] });

function send(model, client, value, attempt = 1) {
  const envelope = { round: model.checkpoint.version + 1, loss: client, statistics: Float32Array.of(-value) };
  const bytes = encodeUpload(envelope, (out) => out.floats(Float32Array.of(value, 0, 1)));
  model.receive({ client, attempt, assignment: [] }, bytes);
}

test('counted uploads move weights and statistics, and the old weights stay as they were', () => {
  const model = zeroModel();
  const before = model.checkpoint.weights;
  for (const [client, value] of [4, 8, 1000].entries()) send(model, client, value);
  const counted = [
    { client: 0, weight: 0.75 },
    { client: 1, weight: 0.25 },
  ];
  expect(model.aggregate({ attempt: 1, counted }).trainLoss).toBe(0.5);
  expect(model.checkpoint).toMatchObject({ version: 1, weights: Float32Array.of(5, 0, 1, -5) });
  expect([...before]).toEqual([0, 0, 0, 0]);
});

test('the order of arrival cannot change the model', () => {
  // In float32, their sum is 0, 1, 2 or 3 eighths by the order of adding.
  const values = [2 ** 23, 1 / 8, -(2 ** 23), 2 / 8];
  fc.assert(
    fc.property(fc.shuffledSubarray([0, 1, 2, 3], { minLength: 4 }), (order) => {
      const engine = new RoundEngine(parseRunConfig({ data: 'mnist', clientsPerRound: 4 }), pipeline);
      const model = zeroModel();
      for (const client of order) engine.handle({ type: 'joined', client, examples: 1 });
      const [{ ticket }] = engine.handle({ type: 'start' });
      const [{ round }] = order.flatMap((client) => {
        send(model, client, values[client]);
        return engine.handle({ type: 'answer', phase: 'uploads', client, ticket });
      });
      model.aggregate(round);
      expect([...model.checkpoint.weights]).toEqual([1 / 16, 0, 1, -1 / 16]);
    }),
    { seed: 1 },
  );
});

test('only the first upload of the newest attempt stands', () => {
  const model = zeroModel();
  send(model, 0, 10, 1);
  send(model, 1, 10, 1);
  send(model, 0, 20, 2);
  send(model, 0, 30, 2);
  send(model, 1, 40, 1);
  expect(() => model.aggregate({ attempt: 2, counted: [{ client: 1, weight: 1 }] })).toThrow(
    'without an upload',
  );
  model.aggregate(alone(2));
  expect(model.checkpoint.weights[0]).toBe(20);
});

test('an overflow leaves the model as it was', () => {
  const model = zeroModel();
  send(model, 0, 1e7);
  expect(() => model.aggregate({ attempt: 1, counted: [{ client: 0, weight: 1e32 }] })).toThrow(
    'overflowed in round 1',
  );
  expect(model.checkpoint).toMatchObject({ version: 0, weights: new Float32Array(4) });
});

test('a download brings a client of any version up to date', () => {
  const model = zeroModel();
  const versions = [model.checkpoint.weights];
  for (const attempt of [1, 2]) {
    model.download(null);
    send(model, 0, attempt, attempt);
    model.aggregate(alone(attempt));
    versions.push(model.checkpoint.weights);
  }
  for (const held of [null, 0, 1, 2, 9]) {
    const got = decodeDownload(model.download(held), {
      size: 4,
      stage: pipeline.download,
      held: { weights: versions[held] },
    });
    expect(got).toEqual({ version: 2, weights: Float32Array.of(3, 0, 2, -3), brief: Uint8Array.of(3) });
  }
  expect(model.download(0)).toBe(model.download(null));
  expect(model.download(1)).not.toEqual(model.download(null));
});
