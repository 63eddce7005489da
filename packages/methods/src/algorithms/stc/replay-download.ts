// A client downloads the compressed server steps that it missed, and replays them. It does the coordinator's
// arithmetic in the coordinator's order, so it ends on the same bits. Version 0 comes from the seed.
//
// Patch: the number of steps, the code of each as a block, and the present running statistics.
//
// Needs a server step that produces a code, and cannot combine with an upload that sets the weights itself.

import { ByteWriter, type Download, initialWeights, WireError } from '@tabflock/core';
import { z } from 'zod';
import { defineStage } from '../../registry/definition.ts';

/** The codes of the latest steps, oldest first. */
type Log = Uint8Array[];

/** Drops the oldest codes until the log is under `limit` bytes, beyond which a snapshot is smaller. */
function trimmed(log: Log, limit: number): Log {
  let bytes = log.reduce((sum, code) => sum + code.length, 0);
  let first = 0;
  while (bytes >= limit) bytes -= log[first++].length;
  return log.slice(first);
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
  create: (_, { layout, seed, pipeline, firstWeights }): Download<Log> => ({
    incremental: true,
    firstModel: firstWeights ?? (() => initialWeights(layout, seed)),
    initialState: () => [],
    record: (log, { code, after }) => (code ? trimmed([...log, code], after.byteLength) : []),
    patch(log, { weights, version, held }) {
      const missed = version - held;
      if (missed > log.length) return null;
      const out = new ByteWriter().varint(missed);
      for (const code of log.slice(log.length - missed)) out.block(code);
      const patch = out.floats(weights.subarray(layout.trainable)).finish();
      return patch.length < weights.byteLength ? patch : null;
    },
    apply(held, patch) {
      const { serverStep } = pipeline();
      if (!serverStep.retake) throw new WireError("a replay came, but this run's steps have no code");
      const weights = held.slice();
      for (let missed = patch.varint(); missed > 0; missed--) {
        serverStep.retake(patch.block(), weights.subarray(0, layout.trainable));
      }
      weights.set(patch.floats(layout.size - layout.trainable), layout.trainable);
      return weights;
    },
  }),
});
