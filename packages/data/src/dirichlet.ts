import type { Random } from '@tabflock/core';

/** In (0, 1], so that its logarithm is finite. */
const positiveUnit = (random: Random): number => 1 - random.unit();

function normal(random: Random): number {
  return Math.sqrt(-2 * Math.log(positiveUnit(random))) * Math.cos(2 * Math.PI * random.unit());
}

/** The logarithm of a Gamma(shape) draw (Marsaglia and Tsang, 2000). The draw itself underflows at small shapes. */
function logGammaDraw(shape: number, random: Random): number {
  if (shape < 1) return logGammaDraw(shape + 1, random) + Math.log(positiveUnit(random)) / shape;
  const d = shape - 1 / 3;
  for (;;) {
    const x = normal(random);
    const v = (1 + x / Math.sqrt(9 * d)) ** 3;
    if (v > 0 && Math.log(positiveUnit(random)) < (x * x) / 2 + d * (1 - v + Math.log(v)))
      return Math.log(d * v);
  }
}

/** `count` shares that sum to 1. The smaller `alpha`, the more uneven. */
export function dirichlet(alpha: number, count: number, random: Random): number[] {
  const logs = Array.from({ length: count }, () => logGammaDraw(alpha, random));
  const largest = logs.reduce((a, b) => Math.max(a, b));
  const draws = logs.map((log) => Math.exp(log - largest));
  const total = draws.reduce((a, b) => a + b);
  return draws.map((draw) => draw / total);
}
