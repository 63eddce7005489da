import fc from 'fast-check';
import { expect, test } from 'vitest';
import { WireError } from '../errors.ts';
import { unitAt } from '../math/random.ts';
import { ByteReader } from './byte-reader.ts';
import { ByteWriter } from './byte-writer.ts';
import { readPositions, writePositions } from './positions.ts';

function encode(positions, size) {
  const out = new ByteWriter();
  writePositions(out, Uint32Array.from(positions), size);
  return out.finish();
}

function decode(bytes, size) {
  const reader = new ByteReader(bytes);
  const positions = readPositions(reader, size);
  reader.end();
  return [...positions];
}

const scattered = (size, density) => [...Array(size).keys()].filter((at) => unitAt(size, at) < density);

test('sets of any density come back, and cost no more than a bitmap', () => {
  fc.assert(
    fc.property(fc.integer({ min: 1, max: 2000 }), fc.nat(100), (size, percent) => {
      const positions = scattered(size, percent / 100);
      const bytes = encode(positions, size);
      expect(decode(bytes, size)).toEqual(positions);
      expect(bytes.length).toBeLessThanOrEqual(Math.ceil(size / 8) + 3);
    }),
    { seed: 1, numRuns: 300 },
  );
});

test('wide gaps and tight clusters come back', () => {
  fc.assert(
    fc.property(fc.uniqueArray(fc.integer({ min: 100, max: 2 ** 31 - 1 })), fc.nat(100), (far, near) => {
      const positions = [...Array(near).keys(), ...far.sort((a, b) => a - b)];
      expect(decode(encode(positions, 2 ** 31), 2 ** 31)).toEqual(positions);
    }),
    { seed: 1 },
  );
});

test.each([0.001, 0.04, 0.2])('a density of %d costs within 5%% of its entropy', (density) => {
  const size = 200_000;
  const positions = scattered(size, density);
  const p = positions.length / size;
  const entropy = (-size * (p * Math.log2(p) + (1 - p) * Math.log2(1 - p))) / 8;
  expect(encode(positions, size).length).toBeLessThan(1.05 * entropy);
});

test('the empty and the full set are their count alone', () => {
  expect([...encode([], 3), ...encode([0, 1, 2], 3)]).toEqual([0, 3]);
});

test.each([
  [[9], '9 positions were announced'],
  [[1, 25], 'coding 25 is unknown'],
  [[1, 255, 0b11], 'marks 2 positions'],
  [[1, 255, 0x80], 'position 7 is past the end'],
  [[1, 0, 1, 0], 'cut short'],
  [[1, 0, 2, 1, 0], 'wrong length'],
])('%j is refused: %s', (bytes, message) => {
  expect(() => decode(Uint8Array.from(bytes), 6)).toThrow(message);
});

test('a damaged list is refused, or still ascends within the size', () => {
  fc.assert(
    fc.property(fc.constantFrom(0.01, 0.1, 0.6), fc.nat(), fc.nat(255), (density, at, value) => {
      const bytes = encode(scattered(501, density), 501);
      bytes[at % bytes.length] = value;
      let positions: number[];
      try {
        positions = decode(bytes, 501);
      } catch (error) {
        return error instanceof WireError;
      }
      return positions.every((position, i) => position < 501 && position > (positions[i - 1] ?? -1));
    }),
    { seed: 1, numRuns: 2000 },
  );
});
