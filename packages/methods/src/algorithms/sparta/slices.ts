import { Random, streamKey } from '@tabflock/core';
import { portion } from '../../stages/quotas.ts';
import { NONE, type Positions } from '../../stages/replicas/scheme.ts';

export const ORDERS = ['cyclic', 'fixed', 'bernoulli'] as const;

/** The positions of each exchange, which carries those of `steps` steps at the rate `share`. */
export function slicesOf(
  size: number,
  seed: number,
  options: { share: number; order: (typeof ORDERS)[number]; steps: number },
): (exchange: number) => Positions {
  const { share, order, steps } = options;
  const chunks = Math.ceil(1 / share - 1e-9);
  let shuffled: Uint32Array | undefined;
  return (exchange) => {
    if (share === 0) return NONE;
    if (order === 'cyclic' ? steps >= chunks : share * steps >= 1) return 'all';
    const random = new Random(streamKey(seed, 'slice', order === 'cyclic' ? 0 : exchange));
    if (order === 'bernoulli')
      return new Uint32Array(size).map((_, i) => i).filter(() => random.unit() < share * steps);
    if (order === 'fixed') {
      const draws = random.permutation(size);
      return new Uint32Array(portion(share * steps, size)).map(() => draws.next().value);
    }
    shuffled ??= random.shuffle(new Uint32Array(size).map((_, i) => i));
    const first = ((exchange - 1) * steps) % chunks;
    const [start, end] = [first, first + steps].map((chunk) => Math.floor((chunk * size) / chunks));
    if (end <= size) return shuffled.subarray(start, end);
    const wrapped = new Uint32Array(end - start);
    wrapped.set(shuffled.subarray(start));
    wrapped.set(shuffled.subarray(0, end - size), size - start);
    return wrapped;
  };
}
