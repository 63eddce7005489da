// The upload shared by all methods that keep a mask. The coordinator owns the mask, and a policy says how it changes.
//
// Brief: nothing, or in a round that changes the mask a varint for each kernel.
// Payload: Δ of the active weights in the order of the model, then any growth hints (`advice`) that the policy
// asks for.

import {
  addScaledAt,
  ByteReader,
  ByteWriter,
  type Chart,
  type ClientRound,
  gather,
  kernelsOf,
  type Layout,
  type Probe,
  type TensorSlot,
  type Update,
  type Upload,
  WireError,
} from '@tabflock/core';
import type { Setting, Trait } from '../../registry/definition.ts';
import { rounded } from '../rounded.ts';
import { total } from '../weighting.ts';
import { activeOf, countOn, flagsOf, imprint, type MaskedLayer, partOf } from './mask.ts';

export interface MaskPolicy<Advice = never> {
  /** Sets the initial mask. All flags start on. */
  begin?(layers: MaskedLayer[]): void;
  /** For each kernel, how many weights this round replaces. */
  swaps?(round: number, active: number[], kernels: TensorSlot[]): number[];
  /** Growth hints, such as gradients, that a client uploads for each kernel that has swaps. */
  advice?: {
    write(out: ByteWriter, layer: MaskedLayer, swaps: number, probe: Probe): void;
    read(from: ByteReader, layer: MaskedLayer, swaps: number): Advice;
  };
  /** After each round, changes the flags. Weights that were off are 0. */
  adapt(round: {
    round: number;
    layers: MaskedLayer[];
    /** All the trainable weights. */
    weights: Float32Array;
    swaps: number[];
    adviceOn(layer: number): { weight: number; advice: Advice }[];
  }): void;
  /** Its own charts, of the weights after `adapt`. */
  charts?(weights: Float32Array): Chart[];
}

interface State {
  /** How often the mask has changed. */
  version: number;
  /** A bit for each weight that has ever been active. */
  explored: Uint8Array;
}

export const MASKED: Trait[] = ['masked', 'reshapes'];

export function whyNoMask({ stages: { network } }: Setting): string | undefined {
  return ['two-four', 'routed', 'channels'].includes(network.name)
    ? `the ${network.name} network does its own thinning`
    : undefined;
}

/** Reads from a brief how many weights each kernel replaces. All 0 in a round that leaves the mask alone. */
export function swapsIn(brief: Uint8Array, layout: Layout): number[] {
  const reader = new ByteReader(brief);
  const swaps = kernelsOf(layout).map(() => (brief.length > 0 ? reader.varint() : 0));
  reader.end();
  return swaps;
}

export function layersOf(layout: Layout, weights: Float32Array, masking = weights): MaskedLayer[] {
  return kernelsOf(layout).map((slot) => ({
    slot,
    weights: partOf(weights, slot),
    on: flagsOf(partOf(masking, slot)),
  }));
}

/** Marks what is active now, and counts all that has been. */
function explore({ explored }: State, layers: MaskedLayer[]): number {
  let count = 0;
  for (const { slot, on } of layers) {
    for (let i = 0, at = slot.offset; i < on.length; i++, at++) {
      explored[at >>> 3] |= on[i] << (at & 7);
      count += (explored[at >>> 3] >>> (at & 7)) & 1;
    }
  }
  return count;
}

function densityChart(layers: MaskedLayer[], version: number, explored: number): Chart {
  return {
    kind: 'bars',
    title: 'Density of each layer',
    caption: 'The share of its weights that are active, and so computed and sent.',
    figures: [
      { label: 'Mask version', value: version, unit: 'count' },
      { label: 'Ever active', value: rounded(explored), unit: 'share' },
    ],
    bars: layers.map(({ slot, on }) => ({ label: slot.name, value: rounded(countOn(on) / on.length) })),
  };
}

export function maskedUpload<Advice>(
  layout: Layout,
  policy: MaskPolicy<Advice>,
): Upload<State, never, Update & { advice: Advice[] }> {
  const kernels = kernelsOf(layout);
  const size = total(kernels.map((kernel) => kernel.size));
  const wantsProbe = ({ brief }: ClientRound): boolean => Boolean(policy.advice) && brief.length > 0;
  return {
    shape(weights) {
      const layers = layersOf(layout, weights);
      for (const { on } of layers) on.fill(1);
      policy.begin?.(layers);
      layers.forEach(imprint);
    },
    structure: ({ start }) => ({ active: activeOf(layout, start) }),
    wantsProbe,
    encode({ start, trained, brief, probe, structure }, out) {
      const active = structure?.active ?? activeOf(layout, start);
      const change = gather(trained, active);
      for (let i = 0; i < active.length; i++) change[i] -= start[active[i]];
      out.floats(change);
      if (!probe) return undefined;
      const swaps = swapsIn(brief, layout);
      layersOf(layout, trained, start).forEach((layer, i) => {
        if (swaps[i] > countOn(layer.on))
          throw new WireError(`the brief replaces more weights than ${layer.slot.name} has`);
        if (swaps[i] > 0) policy.advice?.write(out, layer, swaps[i], probe);
      });
      return undefined;
    },
    initialState: () => ({ version: 0, explored: new Uint8Array(Math.ceil(layout.trainable / 8)) }),
    open(state, { round, start }) {
      const [active, before] = [activeOf(layout, start), layersOf(layout, start)];
      const counts = before.map(({ on }) => countOn(on));
      const swaps = policy.swaps?.(round, counts, kernels) ?? [];
      const brief = new ByteWriter();
      if (swaps.some(Boolean)) for (const count of swaps) brief.varint(count);
      return {
        brief: brief.finish(),
        shared: active,
        decode(payload) {
          const change = payload.floats(active.length);
          const advice: Advice[] = [];
          swaps.forEach((count, i) => {
            if (count > 0 && policy.advice) advice[i] = policy.advice.read(payload, before[i], count);
          });
          return { advice, addTo: (sum, weight) => addScaledAt(sum, active, change, weight) };
        },
        close({ contributions, weights }) {
          const layers = layersOf(layout, weights, start);
          // A server step may have moved weights that are off.
          layers.forEach(imprint);
          explore(state, layers);
          const adviceOn = (layer: number) =>
            contributions.map(({ weight, update }) => ({ weight, advice: update.advice[layer] }));
          policy.adapt({ round, layers, weights, swaps, adviceOn });
          layers.forEach(imprint);
          const version =
            state.version +
            Number(layers.some(({ on }, i) => on.some((flag, at) => flag !== before[i].on[at])));
          const products = 3 * total(kernels.map(({ uses = 1 }, i) => uses * counts[i]));
          return {
            state: { ...state, version },
            effort: { density: total(counts) / size, products },
            pictures: [
              ...(policy.charts?.(weights) ?? []),
              densityChart(layers, version, explore(state, layers) / size),
            ],
          };
        },
      };
    },
  };
}
