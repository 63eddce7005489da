// Evaluation metrics as totals over examples, which can be summed over clients for federated validation.

import { labelOf, type Schema } from '../config/schema.ts';
import type { Dataset } from './dataset.ts';
import { BIN_EDGES, type Histogram, histogramsOf, meanAucOf, sumHistograms } from './probability-bins.ts';

export interface Totals {
  examples: number;
  /** Of the cross-entropy, or of the squared error. */
  loss: number;
  /**
   * For each class: its examples, and those classified correctly. In regression: the sum of the targets, and
   * of their squares.
   */
  tallies: [number, number][];
  // A client of the first release sends none of the rest.
  /** In regression: the sum of the absolute errors. */
  absoluteError?: number;
  /** Counts by true class (row) and likeliest class (column). */
  confusion?: number[][];
  /** For each class, of the probabilities predicted for it. */
  histograms?: Histogram[];
}

export interface Evaluation {
  /** In regression, the share of the variance that is explained (R²), and at least 0. */
  accuracy: number;
  /** Balanced accuracy: the mean of each class's recall, over the classes that occur. */
  classAccuracy: number | null;
  loss: number;
  /** The area under the ROC curve. With more than two classes, the mean of each against the rest. */
  auc?: number;
  /** In regression, where the label's scaling is known: the mean absolute and root mean square error, in its units. */
  mae?: number;
  rmse?: number;
}

const MIN_PROBABILITY = 1e-30;
const MAX_CONFUSED_CLASSES = 30;
/** Beyond so many classes there are no histograms. A client's have to fit into one socket message. */
const MAX_BINNED_CLASSES = { whole: 256, compact: 60 };
const CLASSES_WITH_EVERY_BIN = 8;

export function likeliest(probabilities: Float32Array): number {
  return Math.max(0, probabilities.indexOf(probabilities.reduce((a, b) => Math.max(a, b))));
}

/** `outputs` are as `Trainer.predict` gives them. A client's totals are `compact`. */
export function totalsOf(
  outputs: Float32Array,
  { labels, classes }: Dataset,
  detail: 'whole' | 'compact' = 'whole',
): Totals {
  const width = classes.length;
  const tallies = Array.from({ length: width || 1 }, (): [number, number] => [0, 0]);
  const confusion = width <= MAX_CONFUSED_CLASSES ? classes.map(() => classes.map(() => 0)) : undefined;
  let [loss, absoluteError] = [0, 0];
  labels.forEach((label, example) => {
    if (width === 0) {
      tallies[0] = [tallies[0][0] + label, tallies[0][1] + label * label];
      loss += (outputs[example] - label) ** 2;
      absoluteError += Math.abs(outputs[example] - label);
      return;
    }
    const row = outputs.subarray(example * width, (example + 1) * width);
    const guess = likeliest(row);
    tallies[label][0]++;
    tallies[label][1] += Number(guess === label);
    if (confusion) confusion[label][guess]++;
    loss -= Math.log(Math.max(row[label], MIN_PROBABILITY));
  });
  const totals = { examples: labels.length, loss, tallies };
  if (width === 0) return { ...totals, absoluteError };
  const merge = detail === 'compact' ? Math.ceil(width / CLASSES_WITH_EVERY_BIN) : 1;
  return {
    ...totals,
    ...(confusion && { confusion }),
    ...(width <= MAX_BINNED_CLASSES[detail] && { histograms: histogramsOf(outputs, labels, width, merge) }),
  };
}

/** What only some of the parts have is left out. */
export function sumTotals(parts: Totals[]): Totals {
  const sum = (of: (part: Totals) => number | undefined): number =>
    parts.reduce((total, part) => total + (of(part) ?? 0), 0);
  const inAll = <Key extends keyof Totals>(key: Key): Totals[Key] | undefined =>
    parts.every((part) => part[key] !== undefined) ? parts[0][key] : undefined;
  const confusion = inAll('confusion')?.map((row, truth) =>
    row.map((_, guess) => sum((part) => part.confusion?.[truth][guess])),
  );
  const histograms = inAll('histograms')?.map((_, label) =>
    sumHistograms(parts.map((part) => part.histograms?.[label] ?? [])),
  );
  return {
    examples: sum((part) => part.examples),
    loss: sum((part) => part.loss),
    tallies: parts[0].tallies.map((_, i) => [
      sum((part) => part.tallies[i][0]),
      sum((part) => part.tallies[i][1]),
    ]),
    ...(inAll('absoluteError') !== undefined && { absoluteError: sum((part) => part.absoluteError) }),
    ...(confusion && { confusion }),
    ...(histograms && { histograms }),
  };
}

/** A regression's label, by whose `spread` errors return to its own units. */
export function targetOf(schema?: Schema): { name: string; spread: number; unit?: string } | undefined {
  const label = schema?.kind === 'table' ? labelOf(schema) : undefined;
  return label?.type === 'target' ? { name: label.name, spread: label.spread, unit: label.unit } : undefined;
}

export function evaluationOf(parts: Totals[], target?: { spread: number }): Evaluation {
  const { examples, tallies, absoluteError, histograms, ...total } = sumTotals(parts);
  const loss = total.loss / examples;
  if (tallies.length === 1) {
    const variance = tallies[0][1] / examples - (tallies[0][0] / examples) ** 2;
    return {
      accuracy: variance > loss ? 1 - loss / variance : 0,
      classAccuracy: null,
      loss,
      ...(target && absoluteError !== undefined && { mae: (target.spread * absoluteError) / examples }),
      ...(target && { rmse: target.spread * Math.sqrt(loss) }),
    };
  }
  const present = tallies.filter(([count]) => count > 0);
  const auc = histograms && meanAucOf(histograms);
  return {
    accuracy: present.reduce((sum, [, hits]) => sum + hits, 0) / examples,
    classAccuracy: present.reduce((sum, [count, hits]) => sum + hits / count, 0) / present.length,
    loss,
    ...(auc !== undefined && { auc }),
  };
}

/** Whether some examples of `classCount` classes could have given these totals. */
export function isPossible(
  { examples, tallies, confusion, histograms }: Totals,
  classCount: number,
): boolean {
  if (tallies.length !== (classCount || 1)) return false;
  if (classCount === 0) return tallies[0][1] >= 0 && !confusion && !histograms;
  const sum = (counts: number[]): number => counts.reduce((total, count) => total + count, 0);
  const fitsRow = (row: number[], label: number): boolean =>
    row.length === classCount && sum(row) === tallies[label][0] && row[label] === tallies[label][1];
  const fitsBins = (bins: Histogram, label: number): boolean =>
    bins.every(([bin]) => bin < BIN_EDGES.length) &&
    sum(bins.map(([, , own]) => own)) === tallies[label][0] &&
    sum(bins.map(([, others, own]) => others + own)) === examples;
  return (
    sum(tallies.map(([count]) => count)) === examples &&
    tallies.every(([count, hits]) => hits >= 0 && hits <= count) &&
    (!confusion || (confusion.length === classCount && confusion.every(fitsRow))) &&
    (!histograms || (histograms.length === classCount && histograms.every(fitsBins)))
  );
}
