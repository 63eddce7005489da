import { expect, test } from 'vitest';
import { dropShareIn } from '../../stages/sparse/budget.ts';
import { countOn, flagsOf } from '../../stages/sparse/mask.ts';
import { layersOf } from '../../stages/sparse/masked-upload.ts';
import { Federation, matrixLayout } from '../../testing/federation.ts';
import { range } from '../../testing/helpers.ts';
import { dropInBlocks, formBlocks, groupsOf, tilesToGrow } from './blocks.ts';
import { overlapsOf } from './clustering.ts';

/** From a row for each output, as the paper writes it. */
const layerOf = (rows) =>
  layersOf(
    matrixLayout([rows[0].length, rows.length]),
    Float32Array.from(rows[0].flatMap((_, input) => rows.map((row) => row[input]))),
  )[0];
const pairs = (positions, outputs) =>
  positions.map((position) => [position % outputs, Math.floor(position / outputs)]);

test('similar outputs make blocks, and new weights grow where the bound on the gradient is largest', () => {
  const layer = layerOf([
    [5, 0, 4, 0, 0, 0],
    [0, 3, 0, 2, 0, 0],
    [6, 0, 7, 0, 0, 0],
    [0, 8, 0, 0, 1, 0],
  ]);
  const overlaps = overlapsOf(layer.on, 4);
  expect([overlaps[0][2], overlaps[1][3]]).toEqual([1, 1 / 3]);
  expect(formBlocks(layer, 2, 2)).toEqual([
    { outputs: [0, 2], inputs: [0, 2], norm: 22 },
    { outputs: [1, 3], inputs: [1, 3], norm: 13 },
  ]);
  expect([layer.on[4 * 4 + 3], layer.on[3 * 4 + 3], layer.weights[3 * 4 + 3]]).toEqual([0, 1, 0]);

  const norms = { outputs: Float32Array.of(4, 1, 3, 2), inputs: Float32Array.of(2, 3, 5, 1, 0, 0) };
  expect(pairs(tilesToGrow(layer.on, norms, 2, 2), 4)).toEqual([
    [0, 1],
    [2, 1],
  ]);
  expect(pairs(tilesToGrow(new Uint8Array(24), norms, 2, 8), 4).join(' ')).toBe(
    '0,2 2,2 0,1 2,1 3,2 1,2 0,0 2,0',
  );
  expect(tilesToGrow(layer.on, norms, 2, 0)).toEqual([]);
});

test('only candidates that fill half a row or column of their block are dropped', () => {
  const schedule = { rewireEvery: 1, rewireUntil: 10, dropShare: 0.3 };
  expect([0, 5, 10].map((round) => Math.round(1000 * dropShareIn(round, schedule)))).toEqual([300, 150, 0]);
  const layer = layerOf([
    [1, 1, 9, 9],
    [9, 1, 9, 9],
    [9, 9, 1, 9],
    [9, 9, 9, 1],
  ]);
  expect(dropInBlocks(layer, [[0, 1, 2, 3]], 4, 5)).toBe(3);
  expect(
    pairs(
      range(16).filter((i) => !layer.on[i]),
      4,
    ),
  ).toEqual([
    [0, 0],
    [0, 1],
    [1, 1],
  ]);
});

test('through every change the mask is the same number of whole blocks, and what grows starts at 0', () => {
  const layout = matrixLayout([32, 24]);
  const method = { name: 'shuffled-blocks', blockSize: 4, keepDense: 'none', rewireEvery: 1 };
  const federation = new Federation({ method, layout, examples: [1, 2] });
  let grown = 0;
  for (const { before, after } of range(6).map(() => federation.play())) {
    const [[layer], was] = [layersOf(layout, after), flagsOf(before)];
    expect([countOn(layer.on), groupsOf(layer, 4).map(({ length }) => length)]).toEqual([
      12 * 16,
      Array(6).fill(4),
    ]);
    const fresh = after.filter((_, i) => layer.on[i] && !was[i]);
    expect(fresh.every((weight) => weight === 0)).toBe(true);
    grown += fresh.length;
  }
  expect(grown).toBeGreaterThan(0);
});
