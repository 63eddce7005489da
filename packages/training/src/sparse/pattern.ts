// The positions of a kernel's active weights, arranged for each way of computing with them.

import { LIST_STRIP } from '@tabflock/kernels';

export interface Matrix {
  inputs: number;
  outputs: number;
}

export interface Lists {
  starts: Int32Array;
  indices: Int32Array;
}

function startsOf(lines: Int32Array, count: number): Int32Array {
  const starts = new Int32Array(count + 1);
  for (let i = 0; i < lines.length; i++) starts[lines[i] + 1]++;
  for (let line = 0; line < count; line++) starts[line + 1] += starts[line];
  return starts;
}

export class Pattern {
  /** Each input's outputs. These are in the order of the positions. */
  readonly byInput: Lists;
  /** Each output's inputs, and for each of those its place among the positions. */
  readonly byOutput: Lists & { order: Int32Array };

  constructor(
    readonly positions: Int32Array,
    readonly matrix: Matrix,
  ) {
    const { inputs, outputs } = matrix;
    const [rows, columns, indices, order] = [0, 1, 2, 3].map(() => new Int32Array(positions.length));
    for (let i = 0; i < positions.length; i++) {
      rows[i] = positions[i] / outputs;
      columns[i] = positions[i] - rows[i] * outputs;
    }
    this.byInput = { starts: startsOf(rows, inputs), indices: columns };
    this.byOutput = { starts: startsOf(columns, outputs), indices, order };
    const next = this.byOutput.starts.slice();
    for (let i = 0; i < positions.length; i++) {
      indices[next[columns[i]]] = rows[i];
      order[next[columns[i]]++] = i;
    }
  }

  inputsOf(output: number): Int32Array {
    const { starts, indices } = this.byOutput;
    return indices.subarray(starts[output], starts[output + 1]);
  }

  /** The outputs that read the same inputs. So blocks need no format of their own: a mask shows them. */
  groups(): number[][] {
    const byDigest = new Map<number, number[][]>();
    for (let output = 0; output < this.matrix.outputs; output++) {
      const own = this.inputsOf(output);
      if (own.length === 0) continue;
      let digest = own.length;
      for (let i = 0; i < own.length; i++) digest = Math.imul(digest ^ own[i], 0x2c1b3c6d);
      const alike = byDigest.get(digest) ?? [];
      const group = alike.find(([first]) => {
        const other = this.inputsOf(first);
        return other.length === own.length && other.every((input, i) => input === own[i]);
      });
      if (group) group.push(output);
      else byDigest.set(digest, [...alike, [output]]);
    }
    return [...byDigest.values()].flat();
  }
}

export type SparseKernel = 'dense' | 'lists' | 'blocks';

// In units of the time that the dense product spends on one weight for one example. From `npm run bench -- layers`.
const COSTS = { listed: 2.4, inBlock: 1.8, turned: 8, spread: 3 };
const BLOCK_WIDTH = 8;

/** Picks the kernel by a cost model. Timing them would make a run depend on the machine's load. */
export function fastestKernel(
  pattern: Pattern,
  { examples, pixels, channels }: { examples: number; pixels: number; channels: number },
): SparseKernel {
  const { inputs, outputs } = pattern.matrix;
  const lanes = Math.ceil(examples / LIST_STRIP) * LIST_STRIP;
  const turned = COSTS.turned * (channels + outputs);
  const tiles = (sum: number, group: number[]): number =>
    sum + pattern.inputsOf(group[0]).length * Math.ceil(group.length / BLOCK_WIDTH) * BLOCK_WIDTH;
  const costs: Record<SparseKernel, number> = {
    dense: inputs * outputs * (examples * pixels + COSTS.spread),
    lists: lanes * pixels * (COSTS.listed * pattern.positions.length + turned),
    blocks:
      channels < inputs || pixels > 1
        ? Infinity
        : examples * (COSTS.inBlock * pattern.groups().reduce(tiles, 0) + turned),
  };
  if (pattern.positions.length === 0) return 'dense';
  return (['lists', 'blocks'] as const).reduce<SparseKernel>(
    (best, other) => (costs[other] < costs[best] ? other : best),
    'dense',
  );
}
