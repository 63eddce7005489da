// Gossip topologies: for each step, the disjoint sets of ranks that average together. A rank without a partner
// is alone.

export const TOPOLOGIES = ['exponential', 'ring', 'alternating', 'complete', 'all-reduce'] as const;

function setsBy(ranks: number, keyOf: (rank: number) => number): number[][] {
  const sets = new Map<number, number[]>();
  for (let rank = 0; rank < ranks; rank++) sets.set(keyOf(rank), [...(sets.get(keyOf(rank)) ?? []), rank]);
  return [...sets.values()];
}

const bitsFor = (count: number): number => Math.max(1, 32 - Math.clz32(count - 1));

/** Groups average within themselves, and in each step half of the pairs of groups for one bit merge. */
function alternating(step: number, ranks: number, groups: number): number[][] {
  const phase = (step - 1) % (2 * bitsFor(groups));
  const level = phase >>> 1;
  const bit = 1 << level;
  return setsBy(ranks, (rank) => {
    const group = Math.floor((rank * groups) / ranks);
    const lower = group & ~bit;
    const pair = (level * groups) / 2 + ((lower >>> (level + 1)) << level) + (lower & (bit - 1));
    return pair % 2 === phase % 2 ? group : lower;
  });
}

export function setsAt(
  step: number,
  ranks: number,
  { topology, groups }: { topology: (typeof TOPOLOGIES)[number]; groups: number },
): number[][] {
  switch (topology) {
    case 'ring':
      return setsBy(ranks, (rank) => (step % 2 === 1 ? rank : (rank + 1) % (ranks + (ranks % 2))) >>> 1);
    case 'exponential':
      return setsBy(ranks, (rank) => rank & ~(1 << ((step - 1) % bitsFor(ranks))));
    case 'alternating':
      return alternating(step, ranks, groups);
    default:
      return setsBy(ranks, () => 0);
  }
}
