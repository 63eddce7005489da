// FedSep's sketching. The model is its initial weights plus the decoding of the sketch ω. An update passes
// through the aggregator and the server step in the first positions of a model-sized vector, so both work on ω
// without knowing it.
//
// Brief: ω. Payload: Δω. Patch: the running statistics.
//
// Combines only with the add, momentum, adam and yogi server steps. The decoded download needs this upload.

import {
  addScaled,
  ByteReader,
  ByteWriter,
  type Download,
  initialWeights,
  streamKey,
  type Upload,
  WireError,
} from '@tabflock/core';
import { z } from 'zod';
import { defineStage } from '../../registry/definition.ts';
import { note } from '../../stages/notes.ts';
import { decode, encode, type Matrix, randomRows } from './sketch.ts';

interface State {
  omega: Float32Array;
  /** From round 1 on. */
  first?: Float32Array;
}

export const sketchUpload = defineStage({
  kind: 'upload',
  name: 'sketch',
  options: z.strictObject({
    length: z
      .int()
      .min(1)
      .default(8192)
      .describe(
        'The length of the sketch that is sent in place of the model. It is capped at the number of weights.',
      ),
    stretch: z
      .boolean()
      .default(true)
      .describe('Whether an update is scaled up to restore the norm that sketching removes.'),
    lasso: z
      .number()
      .min(0)
      .default(0)
      .describe(
        'β, the lasso penalty. Above 0, the model is decoded as a sparse change to the initial weights.',
      ),
    decodeSteps: z.int().min(1).max(100).default(10).describe('Iterations of the lasso decoder.'),
  }),
  traits: () => ['reshapes'],
  conflict: (_, { stages: { serverStep } }) =>
    ['add', 'momentum', 'adam', 'yogi'].includes(serverStep.name)
      ? undefined
      : `the ${serverStep.name} server step works on weights, and would get a sketch`,
  unused: ({ lasso }) => ({ decodeSteps: lasso === 0 && 'without a lasso, one step is exact' }),
  notes: ({ length }, { layout }) => [
    length >= layout.trainable &&
      note(`The sketch saves nothing: length is ${length}, and the model has ${layout.trainable} weights.`),
  ],
  sends: () => ['A short sketch (a random projection) of how training changed the model'],
  create(given, { layout, seed, firstWeights }): Upload<State, never> {
    const length = Math.min(given.length, layout.trainable);
    const columns = 2 ** (32 - Math.clz32(layout.trainable - 1));
    const solver = { lasso: given.lasso, rate: 1, steps: given.lasso > 0 ? given.decodeSteps : 1 };
    const stretch = given.stretch ? Math.sqrt(columns / length) : 1;
    let rows: Matrix | undefined;
    const matrix = (): Matrix => (rows ??= randomRows(length, columns, streamKey(seed, 'sketch')));
    const omegaIn = (brief: Uint8Array): Float64Array =>
      Float64Array.from(new ByteReader(brief).floats(length));
    const weightsOf = (first: Float32Array, omega: Float64Array): Float32Array => {
      const [theta, weights] = [decode(matrix(), solver, omega), first.slice(0, layout.trainable)];
      // Adding 0 could turn a −0 into 0, and version 0 must stay as it is.
      for (let i = 0; i < weights.length; i++) if (theta[i] !== 0) weights[i] += theta[i];
      return weights;
    };
    return {
      rebuild: (brief) => weightsOf(firstWeights?.() ?? initialWeights(layout, seed), omegaIn(brief)),
      encode({ start, trained, brief }, out) {
        const change = new Float64Array(columns);
        for (let i = 0; i < start.length; i++) change[i] = stretch * (trained[i] - start[i]);
        out.floats(Float32Array.from(encode(matrix(), solver, omegaIn(brief), change)));
        return undefined;
      },
      initialState: () => ({ omega: new Float32Array(length) }),
      open: (state, { start }) => ({
        brief: new ByteWriter().floats(state.omega).finish(),
        decode(payload) {
          const change = payload.floats(length);
          return { addTo: (sum, weight) => addScaled(sum, change, weight) };
        },
        close({ step, weights }) {
          const next = {
            omega: state.omega.map((value, i) => value + step[i]),
            first: state.first ?? start.slice(),
          };
          weights.set(weightsOf(next.first, Float64Array.from(next.omega)));
          return { state: next };
        },
      }),
    };
  },
});

export const decodedDownload = defineStage({
  kind: 'download',
  name: 'decoded',
  options: z.strictObject({}),
  conflict: (_, { stages }) =>
    stages.upload.name === sketchUpload.name ? undefined : 'it needs the sketch upload',
  create: (_, { layout, pipeline }): Download<null> => ({
    incremental: false,
    // It needs nothing of any earlier model.
    firstModel: () => new Float32Array(0),
    initialState: () => null,
    record: (state) => state,
    patch: (_state, { weights }) => new ByteWriter().floats(weights.subarray(layout.trainable)).finish(),
    apply(_held, patch, brief) {
      const trainable = pipeline().upload.rebuild?.(brief);
      if (!trainable) throw new WireError("a sketch came, but this run's upload cannot decode one");
      const weights = new Float32Array(layout.size);
      weights.set(trainable);
      weights.set(patch.floats(layout.size - layout.trainable), layout.trainable);
      return weights;
    },
  }),
});
