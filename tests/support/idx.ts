import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Random } from '@tabflock/core';

export function idxBytes(shape, values, type = 0x08) {
  const header = Buffer.alloc(4 + 4 * shape.length);
  header.set([0, 0, type, shape.length]);
  for (const [axis, extent] of shape.entries()) header.writeUInt32BE(extent, 4 + 4 * axis);
  return Buffer.concat([header, Buffer.from(values)]);
}

/** Writes a small, easy data set: noisy 8×8 images in which class c has a bright row 2c. */
export function writeStripes(folder, { train = 240, test = 80, classes = 4 } = {}) {
  mkdirSync(folder, { recursive: true });
  const random = new Random(7);
  for (const [split, count] of Object.entries({ train, t10k: test })) {
    const labels = Uint8Array.from({ length: count }, (_, index) => index % classes);
    const images = Uint8Array.from({ length: count * 64 }, (_, index) => {
      const bright = (index >> 3) % 8 === 2 * labels[index >> 6];
      return random.below(100) + (bright ? 150 : 0);
    });
    writeFileSync(join(folder, `${split}-images-idx3-ubyte`), idxBytes([count, 8, 8], images));
    writeFileSync(join(folder, `${split}-labels-idx1-ubyte`), idxBytes([count], labels));
  }
  return folder;
}
