// Histograms of predicted probabilities. They add up over clients, and give the ROC curve at any threshold.

/** A bin's number, and how many examples in it are of other classes and of the histogram's own. */
export type Bin = [bin: number, others: number, own: number];

/** In ascending order, without the empty bins. */
export type Histogram = Bin[];

/** Rare classes and sure predictions lie near the ends, so those are finer. */
const TAIL = [1e-6, 1e-5, 1e-4, 3e-4, 0.001, 0.002, 0.003, 0.005, 0.007];

/** The least probability of each bin. */
export const BIN_EDGES = [
  0,
  ...TAIL,
  ...Array.from({ length: 99 }, (_, step) => (step + 1) / 100),
  ...TAIL.map((edge) => 1 - edge).reverse(),
];

export function binOf(probability: number): number {
  let low = 0;
  for (let high = BIN_EDGES.length; high - low > 1; ) {
    const middle = (low + high) >>> 1;
    if (probability >= BIN_EDGES[middle]) low = middle;
    else high = middle;
  }
  return low;
}

/** One for each class. `merge` neighbouring bins become one. */
export function histogramsOf(
  outputs: Float32Array,
  labels: ArrayLike<number>,
  classCount: number,
  merge = 1,
): Histogram[] {
  return Array.from({ length: classCount }, (_, own) => {
    const bins = BIN_EDGES.map((_, bin): Bin => [bin, 0, 0]);
    for (let example = 0; example < labels.length; example++) {
      const bin = binOf(outputs[example * classCount + own]);
      bins[bin - (bin % merge)][labels[example] === own ? 2 : 1]++;
    }
    return bins.filter(([, others, count]) => others + count > 0);
  });
}

export function sumHistograms(parts: Histogram[]): Histogram {
  const sums = new Map<number, Bin>();
  for (const [bin, others, own] of parts.flat()) {
    const [, earlierOthers, earlierOwn] = sums.get(bin) ?? [bin, 0, 0];
    sums.set(bin, [bin, earlierOthers + others, earlierOwn + own]);
  }
  return [...sums.values()].sort(([a], [b]) => a - b);
}

/** The chance that an example of the class gets a higher probability than another example. A tie counts half. */
export function aucOf(histogram: Histogram): number | undefined {
  let [below, positives, wins] = [0, 0, 0];
  for (const [, others, own] of histogram) {
    wins += own * (below + others / 2);
    below += others;
    positives += own;
  }
  return below > 0 && positives > 0 ? wins / (below * positives) : undefined;
}

/** Of each class against the rest, averaged over the classes that occur. */
export function meanAucOf(histograms: Histogram[]): number | undefined {
  const all = histograms
    .slice(histograms.length === 2 ? 1 : 0)
    .flatMap((histogram) => aucOf(histogram) ?? []);
  return all.length > 0 ? all.reduce((sum, auc) => sum + auc) / all.length : undefined;
}
