// Every value, rounded to the nearest of a coarser format.

import { addScaled, type Layout } from '@tabflock/core';
import type { Codec } from '../../stages/codec.ts';
import { tensorParts } from '../../stages/quotas.ts';
import { largestMagnitude } from '../../stages/signs.ts';
import { checkFinite, fromHalves, toHalves } from './half.ts';

const BLOCK = 1024;
const LEVELS = 127;

/** Code: two bytes for each value. */
const halfCodec = ({ trainable }: Layout): Codec => ({
  write: (out, values) => void out.bytes(new Uint8Array(toHalves(values).buffer)),
  read(from) {
    const halves = new Uint16Array(new Uint8Array(from.bytes(2 * trainable)).buffer);
    checkFinite(halves);
    return { addTo: (sum, weight) => addScaled(sum, fromHalves(halves), weight) };
  },
});

/** Code: a step for each block of a tensor, as floats, and then each value as a signed byte of such steps. */
function byteCodec(layout: Layout): Codec {
  const listBlocks = () =>
    tensorParts(layout).flatMap(({ start, end }) =>
      Array.from({ length: Math.ceil((end - start) / BLOCK) }, (_, index) => ({
        start: start + index * BLOCK,
        end: Math.min(end, start + (index + 1) * BLOCK),
      })),
    );
  return {
    write(out, values) {
      const blocks = listBlocks();
      const steps = Float32Array.from(
        blocks,
        ({ start, end }) => largestMagnitude(values.subarray(start, end)) / LEVELS,
      );
      const bytes = out.floats(steps).reserve(values.length);
      blocks.forEach(({ start, end }, index) => {
        const step = steps[index];
        for (let i = start; i < end && step > 0; i++)
          bytes[i] = Math.max(-LEVELS, Math.min(LEVELS, Math.round(values[i] / step)));
      });
    },
    read(from) {
      const blocks = listBlocks();
      const [steps, bytes] = [from.floats(blocks.length), from.bytes(layout.trainable)];
      const levels = new Int8Array(bytes.buffer, bytes.byteOffset, bytes.length);
      return {
        addTo(sum, weight) {
          blocks.forEach(({ start, end }, index) => {
            const step = weight * steps[index];
            for (let i = start; i < end; i++) sum[i] += Math.fround(step * levels[i]);
          });
        },
      };
    },
  };
}

export const ROUNDING_CODECS = { half: halfCodec, '8-bit': byteCodec };
