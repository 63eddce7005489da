import type { Evaluation } from '@tabflock/core';

function logSumExp(row: Float32Array): number {
  const largest = row.reduce((a, b) => Math.max(a, b));
  return largest + Math.log(row.reduce((sum, logit) => sum + Math.exp(logit - largest), 0));
}

/** Turns each row of logits into probabilities, in place. */
export function softmaxRows(logits: Float32Array, classCount: number): Float32Array {
  for (let start = 0; start < logits.length; start += classCount) {
    const row = logits.subarray(start, start + classCount);
    const normaliser = logSumExp(row);
    for (let i = 0; i < classCount; i++) row[i] = Math.exp(row[i] - normaliser);
  }
  return logits;
}

export function score(logits: Float32Array, classCount: number, labels: Int32Array): Evaluation {
  const classes = Array.from({ length: classCount }, () => ({ examples: 0, correct: 0 }));
  let loss = 0;
  labels.forEach((label, example) => {
    const row = logits.subarray(example * classCount, (example + 1) * classCount);
    classes[label].examples++;
    if (row.indexOf(row.reduce((a, b) => Math.max(a, b))) === label) classes[label].correct++;
    loss += logSumExp(row) - row[label];
  });
  const present = classes.filter(({ examples }) => examples > 0);
  return {
    accuracy: present.reduce((sum, { correct }) => sum + correct, 0) / labels.length,
    classAccuracy:
      present.reduce((sum, { correct, examples }) => sum + correct / examples, 0) / present.length,
    loss: loss / labels.length,
  };
}
