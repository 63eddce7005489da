// npm run bench -- coordinator [aggregation|loop] [method…]

import { firstCheckpoint, GlobalModel } from '@tabflock/core';
import { measureEventLoop } from './event-loop.ts';
import { figure, interleaved, millisecondsOf, printTable } from './measure.ts';
import { denseLayout, heldAtFirst, madeUpUpload, pipelineFor } from './uploads.ts';

/** A coordinator measures each update as it decodes it. */
const GUARD = { enforced: true, isRegression: false, sizeLimits: new Map() };

/** Returns a sampler that decodes and aggregates one round. It is round 2, in which GlueFL has its shared mask. */
function roundSampler(method, weights, count) {
  const layout = denseLayout(weights);
  const pipeline = pipelineFor(method, layout, count);
  const uploadsFor = (model, clients) => {
    const assignments = pipeline.upload.assign?.(model.checkpoint.version + 1, clients);
    return clients.map((client) => {
      const sender = { client, attempt: 0, assignment: assignments?.[client] ?? [] };
      return {
        sender,
        bytes: madeUpUpload({ pipeline, layout, download: model.download(heldAtFirst(pipeline)), ...sender }),
      };
    });
  };
  const close = (model, uploads) => {
    for (const { sender, bytes } of uploads) model.receive(sender, bytes);
    model.aggregate({
      attempt: 0,
      counted: uploads.map(({ sender }) => ({ ...sender, weight: 1 / uploads.length })),
    });
  };
  const first = new GlobalModel(pipeline, layout, firstCheckpoint(pipeline, layout, 1));
  close(first, uploadsFor(first, [0]));
  const uploads = uploadsFor(first, [...Array(count).keys()]);
  return () => {
    const model = new GlobalModel(pipeline, layout, structuredClone(first.checkpoint), GUARD);
    return millisecondsOf(() => close(model, uploads));
  };
}

function addInto(sum, vector) {
  for (let i = 0; i < sum.length; i++) sum[i] += vector[i];
}

function plainSampler(weights, count) {
  const vectors = Array.from({ length: count }, (_, client) => new Float32Array(weights).fill(client));
  return () =>
    millisecondsOf(() => {
      const sum = new Float32Array(weights);
      for (const vector of vectors) addInto(sum, vector);
    });
}

async function measureAggregation(methods) {
  const plain = plainSampler(1e6, 100);
  const rows = [];
  for (const name of methods) {
    const [base, ours] = await interleaved([plain, roundSampler(name, 1e6, 100)], 7);
    const [small, large] = await interleaved(
      [1e6, 1e7].map((weights) => roundSampler(name, weights, 10)),
      3,
      1,
    );
    rows.push([`\`${name}\``, ...[base, ours, ours / base, large / small].map(figure)]);
  }
  const header = [
    'Method',
    'Plain loop, ms',
    'Decode and aggregate, ms',
    'Ratio',
    'Cost of 10 times the weights (10 uploads)',
  ];
  printTable('One round of 100 uploads to 1 million weights', header, rows);
}

export async function run(args) {
  const named = args.filter((argument) => argument !== 'loop' && argument !== 'aggregation');
  const methods = named.length > 0 ? named : ['fedavg', 'gluefl', 'qsfl', 'fedmrn', 'fedmrns', 'lean'];
  if (!args.includes('loop')) await measureAggregation(methods);
  if (!args.includes('aggregation')) await measureEventLoop(methods);
}
