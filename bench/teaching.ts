// Group knowledge transfer beside the same clients, each training alone. It measures accuracy, not time.

import { drawBatches, parseRunConfig, stepProgram, takeExamples } from '@tabflock/core';
import { partitionSource, readSource } from '@tabflock/data';
import { resolveMethod, variantOf } from '@tabflock/methods';
import { createTrainer } from '@tabflock/training';
import { printTable } from './measure.ts';
import { simulate } from './simulate.ts';

/** The first so many of the 60 take the seats. */
const CLIENTS = 4;
const ROUNDS = 20;

const row = (name, scores) => [
  name,
  ...[scores.reduce((sum, score) => sum + score) / scores.length, Math.min(...scores)].map(
    (score) => `${(100 * score).toFixed(1)}%`,
  ),
];

async function compare(partition, seed) {
  const fileOf = (options) => ({
    data: { source: 'mnist', clients: 60, ...partition },
    method: { name: 'fedgkt', ...options },
    clientsPerRound: CLIENTS,
    rounds: ROUNDS,
    seed: Number(seed),
  });
  const config = parseRunConfig(fileOf({}));
  const { train, test, shards } = partitionSource(await readSource('mnist'), config.data, config.seed);
  const whole = await createTrainer({
    name: config.model,
    ...train,
    variant: variantOf(resolveMethod(config)),
  });
  const rows = [];
  for (const [name, trainer] of Object.entries({
    'Alone, small model': whole.part('client'),
    'Alone, large model': whole,
  })) {
    const [local, scores] = [{ ...config.local, epochs: ROUNDS }, []];
    for (const shard of shards.slice(0, CLIENTS)) {
      const { weights } = await trainer.train({
        weights: trainer.firstWeights(config.seed),
        data: takeExamples(train, shard),
        batches: drawBatches(shard.length, local, config.seed),
        program: stepProgram({}, local, { round: 1, size: trainer.layout.trainable }),
      });
      scores.push((await trainer.evaluate(weights, test)).accuracy);
    }
    rows.push(row(name, scores));
  }
  for (const [name, options] of Object.entries({
    Together: {},
    'Together, asynchronous': { asynchronous: true },
  })) {
    // Each of the last rounds is evaluated behind another client's extractor.
    const { rounds } = await simulate(fileOf(options));
    rows.push(
      row(
        name,
        rounds.slice(-CLIENTS).map(({ accuracy }) => accuracy),
      ),
    );
  }
  printTable(
    `Accuracy on the whole test set, ${JSON.stringify(partition)}`,
    ['Clients', 'Mean', 'Lowest'],
    rows,
  );
}

export async function run([seed = '1']) {
  await compare({ partition: 'iid' }, seed);
  await compare({ partition: 'dirichlet', alpha: 0.5 }, seed);
}
