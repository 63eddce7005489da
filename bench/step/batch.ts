export const LEARNING_RATE = 0.05;

/** A batch as the rivals take it: scaled pixels, and one-hot labels. */
export function assemble({ features, labels }, indices) {
  const pixels = new Float32Array(indices.length * 784);
  const targets = new Float32Array(indices.length * 10);
  for (const [row, example] of indices.entries()) {
    for (let i = 0; i < 784; i++) pixels[row * 784 + i] = features[example * 784 + i] / 255;
    targets[row * 10 + labels[example]] = 1;
  }
  return { pixels, targets };
}
