// A client downloads the compressed server steps that it missed, and replays them. It does the coordinator's
// arithmetic in the coordinator's order, so it ends on the same bits. Version 0 comes from the seed.
//
// Patch: the number of steps, the code of each as a block, and the present running statistics.
// A keyframe is a code that makes the earlier ones needless.
//
// Needs a server step that produces a code, and cannot combine with an upload that sets the weights itself.

import {
  type ByteReader,
  ByteWriter,
  type Download,
  type HeldModel,
  initialWeights,
  WireError,
} from '@tabflock/core';
import { z } from 'zod';
import { defineStage, type PipelineContext } from '../../registry/definition.ts';

/** The codes of the latest steps, oldest first. */
type Log = Uint8Array[];

/** Drops the oldest codes until the log is under `limit` bytes, beyond which a snapshot is smaller. */
function trimmed(log: Log, limit: number): Log {
  let bytes = log.reduce((sum, code) => sum + code.length, 0);
  let first = 0;
  while (bytes >= limit) bytes -= log[first++].length;
  return log.slice(first);
}

function replay({ layout, seed, pipeline, firstWeights }: PipelineContext): Download<Log> {
  const steps = () => pipeline().serverStep.codebookSteps;
  const patchOf = (codes: Log, weights: Float32Array): Uint8Array => {
    const out = new ByteWriter().varint(codes.length);
    for (const code of codes) out.block(code);
    return out.floats(weights.subarray(layout.trainable)).finish();
  };
  const follow = (held: HeldModel, patch: ByteReader): HeldModel => {
    const { serverStep } = pipeline();
    if (!serverStep.retake) throw new WireError("a replay came, but this run's steps have no code");
    const weights = held.weights.slice();
    const trainable = weights.subarray(0, layout.trainable);
    let { codebook } = held;
    for (let missed = patch.varint(); missed > 0; missed--) {
      const code = patch.block();
      if (serverStep.codebookSteps) codebook = serverStep.codebookSteps.retake(code, trainable, codebook);
      else serverStep.retake(code, trainable);
    }
    weights.set(patch.floats(layout.size - layout.trainable), layout.trainable);
    return codebook ? { weights, codebook } : { weights };
  };
  return {
    incremental: true,
    firstModel: firstWeights ?? (() => initialWeights(layout, seed)),
    initialState: () => [],
    record(log, { code, after }) {
      if (!code) return [];
      return trimmed(steps()?.isKeyframe(code) ? [code] : [...log, code], after.byteLength);
    },
    patch(log, { weights, version, held }) {
      const missed = version - held;
      if (missed > log.length) return null;
      const patch = patchOf(log.slice(log.length - missed), weights);
      // A snapshot would have to hold the codebook too.
      return steps() || patch.length < weights.byteLength ? patch : null;
    },
    restart(log, { weights, version, codebook }) {
      const codes = steps();
      if (!codes) return null;
      if (log.length > 0 && codes.isKeyframe(log[0])) return patchOf(log, weights);
      if (log.length === version) return patchOf([codes.keyframe(), ...log], weights);
      return patchOf(
        [codes.keyframe({ trainable: weights.subarray(0, layout.trainable), codebook })],
        weights,
      );
    },
    follow,
    apply: (weights, patch) => follow({ weights }, patch).weights,
  };
}

export const replayDownload = defineStage({
  kind: 'download',
  name: 'replay',
  options: z.strictObject({}),
  conflict(_, { has, stages }) {
    if (has('reshapes'))
      return `the ${stages.upload.name} upload changes the model in ways that no step's code holds`;
    return has('coded steps')
      ? undefined
      : `it sends the codes of past steps, and the ${stages.serverStep.name} server step makes none`;
  },
  // Steps that the first release cannot replay reach it as whole models.
  forFirstRelease: (options, { serverStep }) => ({
    name: serverStep.name === 'low-rank-basis' ? 'full' : 'replay',
    options,
  }),
  create: (_, context) => replay(context),
});
