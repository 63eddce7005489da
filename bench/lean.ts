// What lean's coding costs a client beside its training, and what a newcomer fetches during a long run.

import {
  decodeDownload,
  drawBatches,
  encodeUpload,
  firstCheckpoint,
  formatBytes,
  formatShare,
  GlobalModel,
  parseRunConfig,
  Random,
  seededModel,
  stepProgram,
  takeExamples,
} from '@tabflock/core';
import { partitionSource, readSource } from '@tabflock/data';
import { createTrainer } from '@tabflock/training';
import { figure, median, printTable } from './measure.ts';
import { pipelineFor } from './uploads.ts';

/** A tenth of them train in each round. */
const CLIENTS = 20;
const PER_ROUND = 2;
const REPORTS = 4;

/** Takes a data source and a number of rounds. */
export async function run([source = 'mnist', length = '2000']) {
  const config = parseRunConfig({ data: { source, partition: 'dirichlet', alpha: 0.3, clients: 100 } });
  const { train, test, shards } = partitionSource(await readSource(source), config.data, config.seed);
  const trainer = await createTrainer({ name: 'mlp', ...train });
  const { layout } = trainer;
  const pipeline = pipelineFor('lean', layout, PER_ROUND);
  const model = new GlobalModel(pipeline, layout, firstCheckpoint(pipeline, layout, config.seed));
  const clients = shards
    .slice(0, CLIENTS)
    .map((shard, client) => ({ client, data: takeExamples(train, shard) }));
  const times = {};

  async function timed(step, work) {
    const start = performance.now();
    const result = await work();
    times[step] = [...(times[step] ?? []), performance.now() - start];
    return result;
  }

  function catchUp(step, held = seededModel(pipeline.download)) {
    const bytes = model.download(held.version);
    return timed(step, () => decodeDownload(bytes, { size: layout.size, stage: pipeline.download, held }));
  }

  async function takePart(each, round) {
    const { client, data, residual: previous } = each;
    each.held = await catchUp('Catching up, for a regular client', each.held);
    const { weights: start, codebook } = each.held;
    const batches = drawBatches(data.labels.length, config.local, round * CLIENTS + client);
    const program = stepProgram({}, config.local, { round, size: layout.trainable });
    const { weights: trained, loss } = await timed('Training for one epoch', () =>
      trainer.train({ weights: start, data, batches, program }),
    );
    const upload = await timed('Encoding the upload', () =>
      encodeUpload({ round, loss, statistics: new Float32Array(0) }, (out) => {
        each.residual = pipeline.upload.encode({ round, client, start, trained, previous, codebook }, out);
      }),
    );
    model.receive({ client, attempt: round, assignment: [] }, upload);
  }

  const [rounds, random, rows] = [Number(length), new Random(config.seed), []];
  let most = 0;
  for (let round = 1; round <= rounds; round++) {
    const chosen = new Set();
    while (chosen.size < PER_ROUND) chosen.add(clients[random.below(CLIENTS)]);
    const newcomers = [...chosen].filter(({ held }) => !held).length / PER_ROUND;
    const examples = [...chosen].reduce((sum, { data }) => sum + data.labels.length, 0);
    for (const each of chosen) await takePart(each, round);
    const counted = [...chosen].map(({ client, data }) => ({
      client,
      weight: data.labels.length / examples,
    }));
    model.aggregate({ attempt: round, counted, online: CLIENTS, newcomers });
    const fetched = model.download(0).length;
    most = Math.max(most, fetched);
    if (round % 100 === 0) await catchUp('Catching up, for a newcomer');
    if (round % Math.ceil(rounds / REPORTS) !== 0) continue;
    const { accuracy } = await trainer.evaluate(model.checkpoint.weights, test);
    const share = (bytes) => `${formatBytes(bytes)} (${formatShare(bytes / 4 / layout.size)})`;
    rows.push([round, formatShare(accuracy), share(fetched), share(most)]);
    console.error(rows.at(-1).join(', '));
  }
  printTable(
    "A newcomer's download, and its share of the dense model",
    ['Round', 'Accuracy', 'After that round', 'The largest so far'],
    rows,
  );
  printTable(
    'Median time on a client',
    ['Work', 'ms'],
    Object.entries(times).map(([step, samples]) => [step, figure(median(samples))]),
  );
}
