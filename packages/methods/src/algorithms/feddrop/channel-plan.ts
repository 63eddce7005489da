import { type Layout, matrixOf, norm, scale, siblingOf, type TensorSlot } from '@tabflock/core';
import { densityAt, productsAt, thinnedKernels } from '../../stages/sparse/channels.ts';
import { type Agreement, bisect, type Cost, MIN_RATE, type Rates } from './keep-rates.ts';

type Row = Float32Array | Float64Array;

/** The channels that may be dropped, layer after layer in one row, and what they cost. */
export class ChannelPlan implements Cost {
  readonly layers: { kernel: TensorSlot; start: number; end: number }[] = [];
  readonly count: number;
  /** The uniform keep rate that meets the budget of operations. */
  readonly evenRate: number;
  private readonly allowed: number;

  constructor(
    private readonly layout: Layout,
    budget: number,
    denseToo: boolean,
  ) {
    let start = 0;
    for (const kernel of thinnedKernels(layout, denseToo)) {
      this.layers.push({ kernel, start, end: start + matrixOf(kernel).outputs });
      start += matrixOf(kernel).outputs;
    }
    this.count = start;
    this.allowed = budget * productsAt(layout, () => 1);
    this.evenRate = bisect(MIN_RATE, 1, (rate) => this.fits([new Float64Array(start).fill(rate)]));
  }

  products(rates: Row[]): number {
    return rates.reduce((sum, own) => sum + productsAt(this.layout, this.keptBy(own)), 0) / rates.length;
  }

  density(rates: Row[]): number {
    return rates.reduce((sum, own) => sum + densityAt(this.layout, this.keptBy(own)), 0) / rates.length;
  }

  fits(rates: Row[]): boolean {
    return this.products(rates) <= this.allowed;
  }

  slopes(own: Float64Array): Float64Array {
    const [slopes, keptOf] = [new Float64Array(this.count), this.keptBy(own)];
    for (const { kernel, start, end } of this.layers) {
      const at = (kept: number): number =>
        productsAt(this.layout, (other) => (other === kernel ? kept : keptOf(other)));
      slopes.fill((at(1) - at(0)) / (end - start), start, end);
    }
    return slopes;
  }

  /** A channel is kept where its threshold is below its rate. All clients draw the same thresholds. */
  factors(rates: Row, thresholdOf: (channel: number) => number): Record<string, Float32Array> {
    return Object.fromEntries(
      this.layers.map(({ kernel, start, end }) => {
        const leads = Array.from(rates.subarray(start, end), (rate, i) => rate - thresholdOf(start + i));
        // A layer with no channel at all could not be computed, so it keeps the one that came nearest.
        const nearest = leads.indexOf(Math.max(...leads));
        return [
          kernel.name,
          Float32Array.from(leads, (lead, i) => (lead > 0 || i === nearest ? 1 / rates[start + i] : 0)),
        ];
      }),
    );
  }

  /** S[n, i, j] = λ_i · λ_j · max(p_i, p_j) · ⟨Δ_i, Δ_j⟩, over channel n's filter and bias. */
  agreement(updates: { change: Float32Array; weight: number }[], rates: Rates): Agreement {
    const { length } = updates;
    const agreement = Array.from({ length: this.count }, () => new Float64Array(length * length));
    for (const { kernel, start, end } of this.layers) {
      const parts = [kernel, siblingOf(this.layout, kernel, 'bias') ?? []].flat();
      for (let i = 0; i < length; i++) {
        for (let j = 0; j <= i; j++) {
          const dots = channelDots(updates[i].change, updates[j].change, parts, end - start);
          for (let n = start; n < end; n++) {
            const value =
              updates[i].weight * updates[j].weight * Math.max(rates[i][n], rates[j][n]) * dots[n - start];
            agreement[n][i * length + j] = value;
            agreement[n][j * length + i] = value;
          }
        }
      }
    }
    return agreement;
  }

  /** He initialisation, with the variance multiplied by the keep rate, for the layers that drop channels. */
  initialise(weights: Float32Array): void {
    for (const { kernel } of this.layers) {
      const own = weights.subarray(kernel.offset, kernel.offset + kernel.size);
      scale(own, Math.sqrt((2 * this.evenRate * own.length) / matrixOf(kernel).inputs) / (norm(own) || 1));
    }
  }

  private keptBy(own: Row): (kernel: TensorSlot) => number {
    const kept = new Map<TensorSlot, number>();
    for (const { kernel, start, end } of this.layers) {
      let sum = 0;
      for (let channel = start; channel < end; channel++) sum += own[channel];
      kept.set(kernel, sum / (end - start));
    }
    return (kernel) => kept.get(kernel) ?? 1;
  }
}

function channelDots(a: Float32Array, b: Float32Array, parts: TensorSlot[], width: number): Float64Array {
  const dots = new Float64Array(width);
  for (const { offset, size } of parts) {
    for (let row = offset; row < offset + size; row += width)
      for (let n = 0; n < width; n++) dots[n] += a[row + n] * b[row + n];
  }
  return dots;
}
