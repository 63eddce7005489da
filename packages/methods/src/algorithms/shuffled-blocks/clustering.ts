// Puts outputs that read similar inputs next to each other.

/** Below this overlap with every other, an output is left out of the clustering. */
const MIN_OVERLAP = 0.2;

function bitCount(word: number): number {
  const pairs = word - ((word >>> 1) & 0x55555555);
  const nibbles = (pairs & 0x33333333) + ((pairs >>> 2) & 0x33333333);
  return Math.imul((nibbles + (nibbles >>> 4)) & 0x0f0f0f0f, 0x01010101) >>> 24;
}

/** The Jaccard similarity of every two outputs. `on` has a row for each input. */
export function overlapsOf(on: Uint8Array, outputs: number): Float64Array[] {
  const words = Math.ceil(on.length / outputs / 32);
  const sets = Array.from({ length: outputs }, () => new Int32Array(words));
  const sizes = new Int32Array(outputs);
  for (let i = 0; i < on.length; i++) {
    const input = Math.floor(i / outputs);
    sets[i % outputs][input >>> 5] |= on[i] << (input & 31);
    sizes[i % outputs] += on[i];
  }
  const overlaps = sets.map(() => new Float64Array(outputs));
  for (let a = 0; a < outputs; a++) {
    for (let b = 0; b < a; b++) {
      let both = 0;
      for (let word = 0; word < words; word++) both += bitCount(sets[a][word] & sets[b][word]);
      overlaps[a][b] = both / (sizes[a] + sizes[b] - both || 1);
      overlaps[b][a] = overlaps[a][b];
    }
  }
  return overlaps;
}

/** The leaves of an average-linkage tree, the branch with the lowest output first, and then those left out. */
export function clusteredOrder(on: Uint8Array, outputs: number): number[] {
  const overlaps = overlapsOf(on, outputs);
  const all = [...overlaps.keys()];
  const isClustered = overlaps.map((row) => row.some((overlap) => overlap > MIN_OVERLAP));
  const leaves = all.map((output) => [output]);
  const open = all.filter((output) => isClustered[output]);
  // A chain of nearest neighbours ends in two that are nearest to each other, and those can be joined at once.
  const chain: number[] = [];
  while (open.length > 1) {
    if (chain.length === 0) chain.push(open[0]);
    const [last, previous] = [chain[chain.length - 1], chain.at(-2)];
    let nearest = previous ?? (open[0] === last ? open[1] : open[0]);
    for (const other of open)
      if (other !== last && overlaps[last][other] > overlaps[last][nearest]) nearest = other;
    if (nearest !== previous) {
      chain.push(nearest);
      continue;
    }
    chain.length -= 2;
    const [a, b] = [Math.min(last, nearest), Math.max(last, nearest)];
    const share = leaves[a].length / (leaves[a].length + leaves[b].length);
    open.splice(open.indexOf(b), 1);
    for (const other of open) {
      overlaps[a][other] = share * overlaps[a][other] + (1 - share) * overlaps[b][other];
      overlaps[other][a] = overlaps[a][other];
    }
    leaves[a].push(...leaves[b]);
  }
  return [...open.flatMap((root) => leaves[root]), ...all.filter((output) => !isClustered[output])];
}
