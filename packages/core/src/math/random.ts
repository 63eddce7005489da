// A counter-based generator: value i of a stream is a hash of (key, i). It uses only 32-bit integer
// arithmetic, so every JavaScript engine, WebAssembly and WGSL give the same bits.

const GOLDEN_RATIO = 0x9e3779b9;

/** Value `index` of the stream `key`, as a signed 32-bit integer. The mixer is Wellons' lowbias32. */
export function bitsAt(key: number, index: number): number {
  let x = Math.imul(index, GOLDEN_RATIO) ^ key;
  x = Math.imul(x ^ (x >>> 16), 0x7feb352d);
  x = Math.imul(x ^ (x >>> 15), 0x846ca68b);
  return x ^ (x >>> 16);
}

/** Value `index` of the stream `key`, in [0, 1). It has 24 bits, so a float32 holds it exactly. */
export function unitAt(key: number, index: number): number {
  return (bitsAt(key, index) >>> 8) / 0x1000000;
}

/** The key of one independent stream, such as `streamKey(seed, 'shuffle', round, client)`. */
export function streamKey(seed: number, purpose: string, ...path: number[]): number {
  let key = bitsAt(seed, purpose.length + 1);
  for (let i = 0; i < purpose.length; i++) key = bitsAt(key, purpose.charCodeAt(i));
  for (const part of path) key = bitsAt(key, part + 1);
  return key >>> 0;
}

/** Reads one stream from its start. */
export class Random {
  private index = 0;

  constructor(private readonly key: number) {}

  /** In [0, 1). */
  unit(): number {
    return (bitsAt(this.key, this.index++) >>> 0) / 0x100000000;
  }

  /** An integer in [0, bound). */
  below(bound: number): number {
    return Math.floor(this.unit() * bound);
  }

  shuffle<List extends { length: number; [index: number]: unknown }>(list: List): List {
    for (let i = list.length - 1; i > 0; i--) {
      const j = this.below(i + 1);
      const held = list[i];
      list[i] = list[j];
      list[j] = held;
    }
    return list;
  }

  /** Every integer in [0, size) once, in random order. The cost follows the values taken, not `size`. */
  *permutation(size: number): Generator<number> {
    const moved = new Map<number, number>();
    for (let i = 0; i < size; i++) {
      const j = i + this.below(size - i);
      yield moved.get(j) ?? j;
      moved.set(j, moved.get(i) ?? i);
    }
  }

  /** `count` different items, or all of them if there are fewer. */
  sample<Item>(items: readonly Item[], count: number): Item[] {
    const chosen: Item[] = [];
    for (const index of this.permutation(items.length)) {
      if (chosen.length >= count) break;
      chosen.push(items[index]);
    }
    return chosen;
  }
}
