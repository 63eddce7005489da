// Rényi accounting for the Gaussian mechanism under Poisson sampling: Mironov, Talwar and Zhang, "Rényi
// Differential Privacy of the Sampled Gaussian Mechanism". One round costs, at an integer order α,
//
//   r(α) = ln Σ_k C(α, k) · (1 − q)^(α − k) · q^k · exp((k² − k) / 2σ²) / (α − 1)
//
// Rounds add up, and the sum becomes ε by the bound of Canonne, Kamath and Steinke:
//
//   ε = min over α of  T · r(α) + ln(1 − 1/α) − ln(δ · α) / (α − 1)

import { InputError, type Privacy } from '@tabflock/core';

const WHOLE_ORDERS = [...Array.from({ length: 127 }, (_, i) => i + 2), 192, 256, 512, 1024];
/** Without sampling, r(α) = α / 2σ² holds between the integer orders too. */
const ALL_ORDERS = [...Array.from({ length: 180 }, (_, i) => 1.05 + i / 20), ...WHOLE_ORDERS];
const MAX_ROUNDS = 2 ** 30;
const MIN_NOISE = 0.001;

function sampledCost(order: number, chance: number, noise: number): number {
  const terms: number[] = [];
  for (let k = 0, logBinomial = 0; k <= order; logBinomial += Math.log((order - k) / ++k)) {
    terms.push(
      logBinomial + (order - k) * Math.log1p(-chance) + k * Math.log(chance) + (k * k - k) / (2 * noise ** 2),
    );
  }
  const largest = Math.max(...terms);
  return (largest + Math.log(terms.reduce((sum, term) => sum + Math.exp(term - largest), 0))) / (order - 1);
}

/** ε by the number of rounds. `noise` is σ over the sensitivity; `chance` is the sampling rate q. */
export function accountant(noise: number, chance: number, delta: number): (rounds: number) => number {
  const lines = (chance < 1 ? WHOLE_ORDERS : ALL_ORDERS).map((order) => ({
    slope: chance < 1 ? sampledCost(order, chance, noise) : order / (2 * noise ** 2),
    offset: Math.log1p(-1 / order) - Math.log(delta * order) / (order - 1),
  }));
  return (rounds) =>
    rounds === 0 ? 0 : Math.max(0, Math.min(...lines.map(({ slope, offset }) => rounds * slope + offset)));
}

/** The least noise, to three figures, at which the budget pays for `rounds`. Never more than `most`. */
export function noiseFor(
  rounds: number,
  { chance, epsilon, delta }: { chance: number; epsilon: number; delta: number },
  most: number,
): number {
  let [low, high] = [MIN_NOISE, most];
  while (high / low > 1.0001) {
    const middle = Math.sqrt(low * high);
    if (accountant(middle, chance, delta)(rounds) <= epsilon) high = middle;
    else low = middle;
  }
  const unit = 10 ** (Math.floor(Math.log10(high)) - 2);
  return Math.min(most, Number((Math.ceil(high / unit) * unit).toPrecision(3)));
}

/** Finds how many rounds the privacy budget allows. Throws if it allows none. */
export function spend(
  noiseAddedBy: Privacy['noiseAddedBy'],
  {
    noise,
    chance,
    epsilon: budget,
    delta,
  }: { noise: number; chance: number; epsilon: number; delta: number },
): Privacy {
  const epsilonAfter = accountant(noise, chance, delta);
  let rounds = 0;
  for (let step = MAX_ROUNDS / 2; step >= 1; step /= 2)
    if (epsilonAfter(rounds + step) <= budget) rounds += step;
  if (rounds > 0) return { noiseAddedBy, budget, delta, rounds, epsilonAfter };
  throw new InputError(
    `one round would spend ε = ${epsilonAfter(1).toPrecision(3)}, and the budget is ${budget}; raise noiseMultiplier or epsilon`,
  );
}
