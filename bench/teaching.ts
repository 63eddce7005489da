// Group knowledge transfer beside the same clients, each training alone, and under FedAvg. It measures accuracy, not time.

import {
  addScaled,
  drawBatches,
  formatShare,
  parseRunConfig,
  stepProgram,
  streamKey,
  takeExamples,
} from '@tabflock/core';
import { partitionSource, readSource } from '@tabflock/data';
import { resolveMethod, variantOf } from '@tabflock/methods';
import { createTrainer } from '@tabflock/training';
import { printTable } from './measure.ts';
import { simulate } from './simulate.ts';

/** The first so many of the 60 take the seats. */
const CLIENTS = 4;
const ROUNDS = 20;

/** The best of 0.1 to 0.8 on seed 101. FedGKT's is the default, 0.1. */
const FEDAVG_RATE = 0.4;

const PARTITIONS = { iid: { partition: 'iid' }, skewed: { partition: 'dirichlet', alpha: 0.5 } };

const gkt = (options) => ({ method: { name: 'fedgkt', ...options } });

async function setUp(file) {
  const config = parseRunConfig(file);
  const { train, test, shards } = partitionSource(await readSource('mnist'), config.data, config.seed);
  const variant = variantOf(resolveMethod(config));
  const trainer = await createTrainer({ name: config.model, ...train, variant });
  return { config, trainer, test, sets: shards.slice(0, CLIENTS).map((shard) => takeExamples(train, shard)) };
}

async function trainOn(trainer, weights, data, local, key) {
  const batches = drawBatches(data.labels.length, local, key);
  const program = stepProgram({}, local, { round: 1, size: trainer.layout.trainable });
  return (await trainer.train({ weights, data, batches, program })).weights;
}

async function alone(file, part) {
  const { config, trainer: whole, test, sets } = await setUp({ ...file, ...gkt() });
  const [trainer, local, scores] = [part ? whole.part(part) : whole, { ...config.local, epochs: ROUNDS }, []];
  for (const data of sets) {
    const weights = await trainOn(trainer, trainer.firstWeights(config.seed), data, local, config.seed);
    scores.push((await trainer.evaluate(weights, test)).accuracy);
  }
  return scores;
}

/** A simulation would sample from all 60 clients, so the rounds of these four are played here. */
async function fedavg(file, learningRate) {
  const { config, trainer, test, sets } = await setUp({ ...file, local: { learningRate } });
  const examples = sets.reduce((sum, { labels }) => sum + labels.length, 0);
  let model = trainer.firstWeights(config.seed);
  const scores = [];
  for (let round = 1; round <= ROUNDS; round++) {
    const mean = new Float32Array(model.length);
    for (const [client, data] of sets.entries()) {
      const key = streamKey(config.seed, 'batches', round, client);
      addScaled(mean, await trainOn(trainer, model, data, config.local, key), data.labels.length / examples);
    }
    model = mean;
    if (round > ROUNDS - CLIENTS) scores.push((await trainer.evaluate(model, test)).accuracy);
  }
  return scores;
}

/** Where clients keep their own extractors, each of the last rounds is evaluated behind another's. */
async function together(file, options) {
  const { rounds } = await simulate({ ...file, ...gkt(options) }, '--threads', '1');
  return rounds.slice(-CLIENTS).map(({ accuracy }) => accuracy);
}

const CASES = {
  small: (file) => alone(file, 'client'),
  large: (file) => alone(file),
  fedavg: (file) => fedavg(file, 0.1),
  'fedavg-tuned': (file) => fedavg(file, FEDAVG_RATE),
  shared: (file) => together(file),
  asynchronous: (file) => together(file, { asynchronous: true }),
  own: (file) => together(file, { shareExtractor: false }),
  'own-20-epochs': (file) => together(file, { shareExtractor: false, serverEpochs: 20 }),
  'own-cnn': (file) => together({ ...file, model: 'cnn' }, { shareExtractor: false }),
  'fedavg-cnn': (file) => fedavg({ ...file, model: 'cnn' }, 0.1),
};

/** Takes a seed, then the names of the partitions and cases to run. By default, all. */
export async function run([seed = '1', ...names]) {
  const chosen = (all) => {
    const named = Object.entries(all).filter(([name]) => names.includes(name));
    return named.length > 0 ? named : Object.entries(all);
  };
  const unknown = names.find((name) => !(name in CASES || name in PARTITIONS));
  if (unknown)
    throw new Error(`"${unknown}" is none of ${Object.keys({ ...PARTITIONS, ...CASES }).join(', ')}`);
  for (const [title, partition] of chosen(PARTITIONS)) {
    const data = { source: 'mnist', clients: 60, ...partition };
    const file = { data, clientsPerRound: CLIENTS, rounds: ROUNDS, seed: Number(seed) };
    const rows = [];
    for (const [name, measure] of chosen(CASES)) {
      const scores = await measure(file);
      const mean = scores.reduce((sum, score) => sum + score) / scores.length;
      rows.push([name, ...[mean, Math.min(...scores)].map(formatShare)]);
    }
    printTable(`Accuracy on the whole test set, ${title}`, ['Training', 'Mean', 'Lowest'], rows);
  }
}
