function logSumExp(row: Float32Array): number {
  const largest = row.reduce((a, b) => Math.max(a, b));
  return largest + Math.log(row.reduce((sum, logit) => sum + Math.exp(logit - largest), 0));
}

/** Turns each row of logits into probabilities, in place. */
export function softmaxRows(logits: Float32Array, classCount: number): Float32Array {
  for (let start = 0; classCount > 0 && start < logits.length; start += classCount) {
    const row = logits.subarray(start, start + classCount);
    const normaliser = logSumExp(row);
    for (let i = 0; i < classCount; i++) row[i] = Math.exp(row[i] - normaliser);
  }
  return logits;
}
