import { ByteReader, ByteWriter, buildLayout, GlobalModel, WireError, writePositions } from '@tabflock/core';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Federation, kernelLayout } from '../../testing/federation.ts';
import { pipelineOf, range, stepOf } from '../../testing/helpers.ts';

const changed = (round) => range(1000).filter((i) => round.before[i] !== round.after[i]);

test('two rounds worked out on paper', () => {
  const deltas = {
    1: [
      [8, 0, 2, 1, 0],
      [0, 6, 0, 1, 4],
    ],
    2: [
      [0, 0, 0, 3, 2],
      [2, 0, 3, 0, 0],
    ],
  };
  const federation = new Federation({
    method: { name: 'gluefl', density: 0.4, sharedDensity: 0.2 },
    layout: kernelLayout(5),
    examples: [1, 1],
    delta: (client, round) => deltas[round][client],
  });
  // Plain top-2 on both sides: the mean of what is sent is [4, 3, 1, 0, 2], and M becomes {0}.
  expect(stepOf(federation.play())).toEqual([4, 3, 0, 0, 0]);
  // Both send position 0. Client 0 adds its residual to send 3 + 1 at position 3, which beats client 1's 3.
  const second = federation.play();
  expect(stepOf(second)).toEqual([1, 0, 0, 2, 0]);
  expect(second.pictures[1]).toMatchObject({
    values: [0, 0, 0, 1, 0],
    figures: [{ value: 0 }, { value: 1 }],
  });
});

test.each([
  ['global', 200, 160],
  // 155 + 2 + 2 + 41 and 124 + 1 + 1 + 32.
  ['tensor', 200, 158],
])('with %s scope, steps touch at most q and share q_shr except at a rebuild', (scope, most, shared) => {
  const federation = new Federation({ method: { name: 'gluefl', scope }, examples: range(60).fill(9) });
  const steps = range(21).map(() => changed(federation.play()));
  const overlaps = steps.slice(1).map((step, i) => step.filter((at) => steps[i].includes(at)).length);
  expect(Math.max(...steps.map(({ length }) => length))).toBe(most);
  expect(overlaps.flatMap((overlap, i) => (overlap < shared ? [i + 2] : []))).toEqual([10, 20]);
});

test('rebuildEvery 0 keeps shifting the first mask', () => {
  const { upload } = pipelineOf({ name: 'gluefl', rebuildEvery: 0 }, kernelLayout(10));
  const opened = upload.open(Uint32Array.of(4), { round: 10, start: new Float32Array(10) });
  expect([...opened.shared]).toEqual([4]);
});

test('per tensor, a tensor of small values still gets its share', () => {
  const stepWith = (scope) => {
    const method = { name: 'gluefl', density: 0.5, scope };
    const delta = () => [8, 6, 1, 2];
    return stepOf(new Federation({ method, layout: kernelLayout(2, 2), examples: [1], delta }).play());
  };
  expect(stepWith('global')).toEqual([8, 6, 0, 0]);
  expect(stepWith('tensor')).toEqual([8, 0, 0, 2]);
});

function encodeWith(options, delta, input) {
  const size = delta.length;
  const { upload } = pipelineOf({ name: 'gluefl', density: 0.5, ...options }, kernelLayout(size));
  const start = new Float32Array(size);
  const round = upload.open(Uint32Array.of(1), { round: 2, start });
  const out = new ByteWriter();
  const trained = Float32Array.from(delta);
  const residual = upload.encode({ start, trained, brief: round.brief, stratum: 0, ...input }, out);
  const sent = new Float32Array(size);
  round.decode(new ByteReader(out.finish()), {}).addTo(sent, 1);
  return { sent: [...sent], residual: residual && [...residual.values] };
}

test.each([
  [{}, 0, [0, 1, 0, 6], [4, 0, 2, 0]],
  [{}, 1, [0, 1, 0, 6], [4, 0, 2, 0]],
  [{ residual: 'unscaled' }, 0, [4, 1, 0, 0], [0, 0, 2, 2]],
  [{ outsiderResidual: 'drop' }, 0, [0, 1, 0, 6], [4, 0, 2, 0]],
  [{ outsiderResidual: 'drop' }, 1, [4, 1, 0, 0], [0, 0, 2, 0]],
])('with %o in stratum %i, a residual from three times the weight', (options, stratum, sent, residual) => {
  const previous = { values: Float32Array.of(0, 0, 0, 2), weight: 0.75 };
  expect(encodeWith(options, [4, 1, 2, 0], { stratum, weight: 0.25, previous })).toEqual({ sent, residual });
  expect([...previous.values]).toEqual([0, 0, 0, 2]);
});

test('residual none keeps nothing', () => {
  expect(encodeWith({ residual: 'none' }, [4, 1, 2, 0], {})).toEqual({
    sent: [4, 1, 0, 0],
    residual: undefined,
  });
});

test('sent plus residual is the compensated update', () => {
  const value = fc.float({ min: -8, max: 8, noNaN: true });
  const pairs = fc.array(fc.tuple(value, value), { minLength: 2, maxLength: 60 });
  fc.assert(
    fc.property(pairs, fc.integer({ min: 1, max: 9 }), (list, then) => {
      const previous = { values: Float32Array.from(list, ([, left]) => left), weight: then };
      const delta = list.map(([change]) => change);
      const { sent, residual } = encodeWith({}, delta, { weight: 4, previous });
      list.forEach(([change, left], i) => {
        expect(sent[i] + residual[i]).toBe(Math.fround(change + (then / 4) * left) + 0);
        expect(sent[i] === 0 || residual[i] === 0).toBe(true);
      });
    }),
  );
});

test('with q = 1 and uniform sampling it is FedAvg, bit for bit', () => {
  const [gluefl, fedavg] = [
    { name: 'gluefl', density: 1, sampler: 'uniform' },
    { name: 'fedavg', statistics: 'equal' },
  ].map((method) => {
    const federation = new Federation({ method, examples: range(25).map((client) => client + 1) });
    return range(12).map(() => federation.play().after);
  });
  expect(gluefl).toEqual(fedavg);
});

test('running statistics are outside the mask, and take the plain mean', () => {
  const layout = buildLayout([
    { name: 'kernel', shape: [2], role: 'kernel' },
    { name: 'variance', shape: [2], role: 'variance' },
  ]);
  const delta = (client) => (client === 0 ? [4, 1, 0.2, 0.02] : [8, 1, 0.4, 0.04]);
  const round = new Federation({ method: 'gluefl', layout, examples: [1, 3], delta }).play();
  expect(stepOf(round)).toEqual([7, 0, 0.3, 0.03]);
});

test.each([
  ['global', [0, 2, 3, 4], /4 positions of its own where 3/],
  ['global', [0, 2], /2 positions of its own where 3/],
  ['global', [0, 1, 2], /repeats a position/],
  ['tensor', [0, 2, 5], /2 positions of its own where 1/],
])('with %s scope the positions %j are refused', (scope, positions, message) => {
  const { upload } = pipelineOf({ name: 'gluefl', density: 0.5, scope }, kernelLayout(4, 4));
  const round = upload.open(Uint32Array.of(1), { round: 2, start: new Float32Array(8) });
  const out = new ByteWriter().floats(Float32Array.of(1));
  writePositions(out, Uint32Array.from(positions), 8);
  const decode = () => round.decode(new ByteReader(out.floats(Float32Array.from(positions)).finish()), {});
  expect(decode).toThrow(WireError);
  expect(decode).toThrow(message);
});

test.each([
  ['a client that never uploads', 'gluefl', (client) => client !== 3],
  ['a gate', { name: 'gluefl', gate: 'qualification' }, () => true],
])('the model does not outrun its clients when %s raises the weights every round', (_, method, uploads) => {
  const delta = () => range(1000).map((i) => 0.001 + i * 1e-6);
  const federation = new Federation({ method, delta, layout: kernelLayout(1000), examples: [5, 5, 5, 5] });
  const rounds = range(40).map(() => federation.play(uploads));
  const shares = delta().map((pull, i) => (rounds[39].after[i] - rounds[0].before[i]) / (40 * pull));
  // A weight that has just been sent has caught up exactly, and none is ahead.
  expect(Math.max(...shares)).toBeCloseTo(1, 3);
});

test('the guard lets a residual grow as its weight shrinks, but not beyond', () => {
  const examples = range(2000).fill(5);
  const screened = (factorOf) => {
    const delta = (client, round) =>
      range(1020).map((i) => (i < 1000 ? factorOf(round, client) * Math.sin(i * i + client) : 0) / 50);
    const federation = new Federation({ method: 'gluefl', examples, delta });
    const guard = { enforced: true, isRegression: false, sizeLimits: new Map() };
    return range(8).flatMap(() => {
      const { pipeline, layout } = federation;
      const model = new GlobalModel(pipeline, layout, structuredClone(federation.model.checkpoint), guard);
      const round = federation.play();
      for (const [client, { bytes, assignment }] of round.uploads)
        model.receive({ client, attempt: round.attempt, assignment }, bytes);
      return model.screen(round).filter(({ leftOut }) => leftOut);
    });
  };
  expect(screened(() => 1)).toEqual([]);
  let wild = null;
  const caught = screened((round, client) => {
    if (round === 8) wild ??= client;
    return client === wild ? 1e5 : 1;
  });
  expect(caught.map(({ client }) => client)).toEqual([wild]);
});
