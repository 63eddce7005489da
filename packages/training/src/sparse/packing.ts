import { gather, isStatistic, type Layout, type TensorSlot } from '@tabflock/core';
import { MaskedKernel } from './masked-kernel.ts';

/** A job's vectors hold only its active weights, so every part of a step costs by those. Its backend must be active. */
export class Packing {
  /** Where each trainable tensor lies in a packed vector. */
  readonly slots: TensorSlot[] = [];
  readonly masked: Record<string, MaskedKernel> = {};
  readonly size: number;

  constructor(
    layout: Layout,
    private readonly active: Uint32Array | undefined,
    examples: number,
  ) {
    let offset = 0;
    for (const slot of layout.tensors.filter((tensor) => !isStatistic(tensor))) {
      let size = active ? 0 : slot.size;
      while (active && active[offset + size] < slot.offset + slot.size) size++;
      const isWhole = size === slot.size;
      this.slots.push({ ...slot, offset, size, shape: isWhole ? slot.shape : [size] });
      if (active && !isWhole) {
        const positions = new Int32Array(size);
        for (let i = 0; i < size; i++) positions[i] = active[offset + i] - slot.offset;
        this.masked[slot.name] = new MaskedKernel(slot, positions, examples);
      }
      offset += size;
    }
    this.size = offset;
  }

  pack(values: Float32Array): Float32Array {
    return this.active ? gather(values, this.active) : values;
  }

  /** Leaves the other positions of `into` as they are. */
  unpack(values: ArrayLike<number>, into: Float32Array): Float32Array {
    const { active } = this;
    if (!active) into.set(values);
    else for (let i = 0; i < active.length; i++) into[active[i]] = values[i];
    return into;
  }

  dispose(): void {
    for (const kernel of Object.values(this.masked)) kernel.dispose();
  }
}
