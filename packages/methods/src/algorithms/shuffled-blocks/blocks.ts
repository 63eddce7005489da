// A block is a group of `side` outputs and any `side` of the inputs. All norms are ℓ1.

import { matrixOf } from '@tabflock/core';
import { type MaskedLayer, weakest } from '../../stages/sparse/mask.ts';
import { total } from '../../stages/weighting.ts';
import { clusteredOrder } from './clustering.ts';

export interface Block {
  outputs: number[];
  inputs: number[];
  norm: number;
}

function runsOf(items: number[], length: number): number[][] {
  return Array.from({ length: Math.ceil(items.length / length) }, (_, run) =>
    items.slice(run * length, (run + 1) * length),
  );
}

const descending = (values: ArrayLike<number>): number[] =>
  Array.from(values, (_, index) => index).sort((a, b) => values[b] - values[a]);

/** The `count` best blocks that these groups offer, of all inputs or only of those that they read. */
function bestBlocks(
  { slot, weights, on }: MaskedLayer,
  groups: number[][],
  side: number,
  count?: number,
): Block[] {
  const matrix = matrixOf(slot);
  const offers = groups.flatMap((outputs) => {
    const norms = new Float64Array(matrix.inputs);
    for (let input = 0, row = 0; input < norms.length; input++, row += matrix.outputs) {
      for (const output of outputs) norms[input] += on[row + output] * Math.abs(weights[row + output]);
    }
    const ranked = descending(norms).filter(
      (input) => count !== undefined || on[input * matrix.outputs + outputs[0]],
    );
    return runsOf(ranked, side).map((inputs) => ({
      outputs,
      inputs,
      norm: total(inputs.map((input) => norms[input])),
    }));
  });
  return offers.sort((a, b) => b.norm - a.norm).slice(0, count);
}

/** The groups of a mask that is in blocks already. Outputs that read nothing are grouped too. */
export function groupsOf({ slot, on }: MaskedLayer, side: number): number[][] {
  const { inputs, outputs } = matrixOf(slot);
  const alike = new Map<string, number[]>();
  for (let output = 0; output < outputs; output++) {
    const key = new Uint8Array(inputs).map((_, input) => on[input * outputs + output]).join('');
    alike.set(key, [...(alike.get(key) ?? []), output]);
  }
  return [...alike.values()].flatMap((group) => runsOf(group, side));
}

/** Makes the mask `count` blocks. `earlier` groups are kept if they hold more of the weights than a new clustering. */
export function formBlocks(layer: MaskedLayer, side: number, count: number, earlier?: number[][]): Block[] {
  const width = matrixOf(layer.slot).outputs;
  const kept = (blocks: Block[]): number => total(blocks.map(({ norm }) => norm));
  const fresh = bestBlocks(layer, runsOf(clusteredOrder(layer.on, width), side), side, count);
  const old = earlier && bestBlocks(layer, earlier, side, count);
  const blocks = old && kept(old) > kept(fresh) ? old : fresh;
  for (let i = 0; i < layer.on.length; i++) layer.weights[i] *= layer.on[i];
  layer.on.fill(0);
  for (const { inputs, outputs } of blocks)
    for (const input of inputs) for (const output of outputs) layer.on[input * width + output] = 1;
  return blocks;
}

/** Drops those of the `count` weakest weights that fill half a row or half a column of their block. Returns how many. */
export function dropInBlocks(layer: MaskedLayer, groups: number[][], side: number, count: number): number {
  const width = matrixOf(layer.slot).outputs;
  const candidates = new Set(weakest(layer, count));
  let dropped = 0;
  for (const { inputs, outputs } of bestBlocks(layer, groups, side)) {
    const cells = inputs.map((input) =>
      outputs.map((output) => Number(candidates.has(input * width + output))),
    );
    const [byInput, byOutput] = [cells.map(total), outputs.map((_, j) => total(cells.map((row) => row[j])))];
    for (const [i, input] of inputs.entries()) {
      for (const [j, output] of outputs.entries()) {
        if (!cells[i][j] || (2 * byInput[i] < outputs.length && 2 * byOutput[j] < inputs.length)) continue;
        layer.on[input * width + output] = 0;
        dropped++;
      }
    }
  }
  return dropped;
}

/** At least `count` positions that are off, tile by tile, by the bound |gradient| ≤ output norm · input norm. */
export function tilesToGrow(
  on: Uint8Array,
  norms: Record<'inputs' | 'outputs', Float32Array>,
  side: number,
  count: number,
): number[] {
  const inputs = descending(norms.inputs);
  const runs = runsOf(descending(norms.outputs), side).map((outputs) => ({
    outputs,
    sum: total(outputs.map((output) => norms.outputs[output])),
    next: 0,
  }));
  const scoreOf = ({ sum, next }: (typeof runs)[number]): number =>
    next < inputs.length ? sum * norms.inputs[inputs[next]] : -1;
  const grown: number[] = [];
  while (grown.length < count) {
    const best = runs.reduce((leader, run) => (scoreOf(run) > scoreOf(leader) ? run : leader));
    if (best.next === inputs.length) break;
    const row = inputs[best.next++] * norms.outputs.length;
    grown.push(...best.outputs.map((output) => row + output).filter((position) => !on[position]));
  }
  return grown;
}
