// A few sweeps of Jacobi's eigenvalue method, on the most correlated pairs only. The moments carry over, so what
// one call leaves undone a later one does.

const SWEEPS = 2;
/** The squared correlation below which a pair is left alone. */
const MIN_CORRELATION = 0.05;
/** Added to each energy, so that directions with hardly any do not seem correlated. */
const ENERGY_FLOOR = 0.1;

function rotateRows(
  values: Float32Array | Float64Array,
  length: number,
  rows: Pair,
  cos: number,
  sin: number,
): void {
  const [first, second] = [rows.i * length, rows.j * length];
  for (let k = 0; k < length; k++) {
    const a = values[first + k];
    const b = values[second + k];
    values[first + k] = cos * a - sin * b;
    values[second + k] = sin * a + cos * b;
  }
}

interface Pair {
  i: number;
  j: number;
  correlation: number;
}

/** For each direction, the later one with which it is most correlated. The strongest pair comes first. */
function correlatedPairs(moments: Float64Array, rank: number): Pair[] {
  const inverse = Float64Array.from({ length: rank }, (_, i) => 1 / (moments[i * rank + i] + ENERGY_FLOOR));
  const pairs: Pair[] = [];
  for (let i = 0; i < rank; i++) {
    let [best, partner] = [0, 0];
    for (let j = i + 1; j < rank; j++) {
      const strength = moments[i * rank + j] * moments[i * rank + j] * inverse[j];
      if (strength <= best) continue;
      best = strength;
      partner = j;
    }
    const correlation = best * inverse[i];
    if (correlation > MIN_CORRELATION) pairs.push({ i, j: partner, correlation });
  }
  return pairs.sort((a, b) => b.correlation - a.correlation || a.i - b.i);
}

/** Rotates pairs of the `rank` rows of `vectors`, and their `moments` with them, towards a diagonal. */
export function decorrelate(
  vectors: Float32Array,
  length: number,
  moments: Float64Array,
  rank: number,
): void {
  for (let sweep = 0; sweep < SWEEPS; sweep++) {
    const turned = new Uint8Array(rank);
    for (const pair of correlatedPairs(moments, rank)) {
      const { i, j } = pair;
      if (turned[i] || turned[j]) continue;
      turned[i] = turned[j] = 1;
      const [ii, ij, jj] = [moments[i * rank + i], moments[i * rank + j], moments[j * rank + j]];
      const cot = (jj - ii) / (2 * ij);
      const tan = (cot < 0 ? -1 : 1) / (Math.abs(cot) + Math.sqrt(cot * cot + 1));
      const cos = 1 / Math.sqrt(tan * tan + 1);
      rotateRows(vectors, length, pair, cos, cos * tan);
      rotateRows(moments, rank, pair, cos, cos * tan);
      for (let k = 0; k < rank; k++) {
        moments[k * rank + i] = moments[i * rank + k];
        moments[k * rank + j] = moments[j * rank + k];
      }
      moments[i * rank + i] = ii - tan * ij;
      moments[j * rank + j] = jj + tan * ij;
      moments[i * rank + j] = moments[j * rank + i] = 0;
    }
  }
}
