// Evaluation metrics as totals over examples, which can be summed over clients for federated validation.

import type { Dataset } from './dataset.ts';

export interface Totals {
  examples: number;
  /** Of the cross-entropy, or of the squared error. */
  loss: number;
  /**
   * For each class: its examples, and those classified correctly. In regression: the sum of the targets, and
   * of their squares.
   */
  tallies: [number, number][];
}

export interface Evaluation {
  /** In regression, the share of the variance that is explained (R²), and at least 0. */
  accuracy: number;
  /** Balanced accuracy: the mean of each class's recall, over the classes that occur. */
  classAccuracy: number | null;
  loss: number;
}

const MIN_PROBABILITY = 1e-30;

export function likeliest(probabilities: Float32Array): number {
  return Math.max(0, probabilities.indexOf(probabilities.reduce((a, b) => Math.max(a, b))));
}

/** `outputs` are as `Trainer.predict` gives them. */
export function totalsOf(outputs: Float32Array, { labels, classes }: Dataset): Totals {
  const width = classes.length;
  const tallies = Array.from({ length: width || 1 }, (): [number, number] => [0, 0]);
  let loss = 0;
  labels.forEach((label, example) => {
    if (width === 0) {
      tallies[0] = [tallies[0][0] + label, tallies[0][1] + label * label];
      loss += (outputs[example] - label) ** 2;
      return;
    }
    const row = outputs.subarray(example * width, (example + 1) * width);
    tallies[label][0]++;
    tallies[label][1] += Number(likeliest(row) === label);
    loss -= Math.log(Math.max(row[label], MIN_PROBABILITY));
  });
  return { examples: labels.length, loss, tallies };
}

export function evaluationOf(parts: Totals[]): Evaluation {
  const sum = (of: (part: Totals) => number): number => parts.reduce((total, part) => total + of(part), 0);
  const examples = sum((part) => part.examples);
  const loss = sum((part) => part.loss) / examples;
  const tallies = parts[0].tallies.map((_, i) => [0, 1].map((side) => sum((part) => part.tallies[i][side])));
  if (tallies.length === 1) {
    const variance = tallies[0][1] / examples - (tallies[0][0] / examples) ** 2;
    return { accuracy: variance > loss ? 1 - loss / variance : 0, classAccuracy: null, loss };
  }
  const present = tallies.filter(([count]) => count > 0);
  return {
    accuracy: present.reduce((total, [, hits]) => total + hits, 0) / examples,
    classAccuracy: present.reduce((total, [count, hits]) => total + hits / count, 0) / present.length,
    loss,
  };
}

/** Whether some examples of `classCount` classes could have given these totals. */
export function isPossible({ examples, tallies }: Totals, classCount: number): boolean {
  if (tallies.length !== (classCount || 1)) return false;
  if (classCount === 0) return tallies[0][1] >= 0;
  const counted = tallies.reduce((total, [count]) => total + count, 0);
  return counted === examples && tallies.every(([count, hits]) => hits >= 0 && hits <= count);
}
