// For each step, the disjoint sets of seats that each take their own mean. A seat without a partner is alone.

export const TOPOLOGIES = ['exponential', 'ring', 'alternating', 'complete', 'all-reduce'] as const;

function setsBy(seats: number, keyOf: (seat: number) => number): number[][] {
  const sets = new Map<number, number[]>();
  for (let seat = 0; seat < seats; seat++) sets.set(keyOf(seat), [...(sets.get(keyOf(seat)) ?? []), seat]);
  return [...sets.values()];
}

const bitsFor = (count: number): number => Math.max(1, 32 - Math.clz32(count - 1));

/** Groups average within themselves, and in each step half of the pairs of groups for one bit merge. */
function alternating(step: number, seats: number, groups: number): number[][] {
  const phase = (step - 1) % (2 * bitsFor(groups));
  const level = phase >>> 1;
  const bit = 1 << level;
  return setsBy(seats, (seat) => {
    const group = Math.floor((seat * groups) / seats);
    const lower = group & ~bit;
    const pair = (level * groups) / 2 + ((lower >>> (level + 1)) << level) + (lower & (bit - 1));
    return pair % 2 === phase % 2 ? group : lower;
  });
}

export function setsAt(
  step: number,
  seats: number,
  { topology, groups }: { topology: (typeof TOPOLOGIES)[number]; groups: number },
): number[][] {
  switch (topology) {
    case 'ring':
      return setsBy(seats, (seat) => (step % 2 === 1 ? seat : (seat + 1) % (seats + (seats % 2))) >>> 1);
    case 'exponential':
      return setsBy(seats, (seat) => seat & ~(1 << ((step - 1) % bitsFor(seats))));
    case 'alternating':
      return alternating(step, seats, groups);
    default:
      return setsBy(seats, () => 0);
  }
}
