// FedGKT: He, Avestimehr and Annavaram, "Group Knowledge Transfer: Collaborative Training of Large CNNs on the Edge".
// Knowledge distillation in both directions. Each side trains on
//
//   CE + α · T² · KL(the other side's prediction ‖ its own)
//
// In the paper each client keeps an extractor of its own. Dense ones drift apart on skewed data, and the large model
// then learns each client's label skew from its features. So by default the clients share one, which is averaged.
//
// The distillation protocol and the split network need each other.

import {
  drawBatches,
  kernelsOf,
  matrixOf,
  type Protocol,
  Random,
  type ReplicaTools,
  stepProgram,
  streamKey,
  takeExamples,
} from '@tabflock/core';
import { z } from 'zod';
import { choose, defineStage, type Family } from '../../registry/definition.ts';
import { hasConvolution } from '../../stages/notes.ts';
import { FEDAVG_STAGES } from '../fedavg/index.ts';
import { writeGreeting, writeLesson } from './lesson.ts';
import { TeachingHub } from './teaching-hub.ts';

const splitNetwork = defineStage({
  kind: 'network',
  name: 'split',
  options: z.strictObject({
    features: z
      .int()
      .min(1)
      .max(4096)
      .default(64)
      .describe(
        'The width of the feature extractor in front of a dense model. A convolutional model uses its first block.',
      ),
  }),
  variant: (options) => ({ name: 'split', ...options }),
  conflict: (_, { stages }) =>
    stages.protocol.name === 'distillation' ? undefined : 'only the distillation protocol trains its parts',
  idle: (_, run) => ({ features: hasConvolution(run) && "the extractor is the model's first convolution" }),
  create: () => ({}),
});

const options = z.strictObject({
  temperature: z
    .number()
    .positive()
    .default(3)
    .describe('The distillation temperature, which softens both predictions.'),
  clientStrength: z
    .number()
    .min(0)
    .default(1)
    .describe('The weight of the distillation loss on clients, which learn from the large model.'),
  serverStrength: z
    .number()
    .min(0)
    .default(0)
    .describe('The weight of the distillation loss on the large model, which learns from the clients.'),
  serverEpochs: z
    .int()
    .min(1)
    .max(100)
    .default(2)
    .describe("The coordinator's passes over all the features, each time that it trains."),
  asynchronous: z
    .boolean()
    .default(false)
    .describe('Whether the coordinator trains after each upload, or waits for all clients.'),
  shareExtractor: z
    .boolean()
    .default(true)
    .describe(
      'Whether the clients share one feature extractor, averaged every round, or each keeps its own, as in the paper.',
    ),
  mostExamples: z
    .int()
    .min(1)
    .max(100_000)
    .default(5000)
    .describe('The most examples that a client uses. One with more takes a random sample.'),
});

interface Memory {
  weights: Float32Array;
  /** The large model's logits, for each example. */
  logits?: Float32Array;
}

async function learn(
  tools: ReplicaTools<Memory>,
  { temperature, clientStrength: strength, mostExamples, shareExtractor }: z.output<typeof options>,
): Promise<void> {
  const { client, briefing, post } = tools;
  const { local, seed } = briefing;
  const [own, extractor] = [tools.trainer.part('client'), tools.trainer.part('extractor')];
  const all = [...tools.data.labels.keys()];
  const data =
    all.length > mostExamples
      ? takeExamples(tools.data, new Random(streamKey(seed, 'shared examples')).sample(all, mostExamples))
      : tools.data;
  const rows = data.labels.length * data.classes.length;
  if (tools.memory?.weights.length !== own.layout.size) tools.memory = { weights: own.firstWeights(seed) };
  const { memory } = tools;
  let answer = await post((out) => writeGreeting(out, shareExtractor));
  for (let isFirst = true; ; isFirst = false) {
    const [round, isAsked] = [answer.varint(), answer.byte()];
    if (!isFirst) memory.logits = answer.floats(rows).slice();
    const shared = shareExtractor ? answer.floats(extractor.layout.size).slice() : undefined;
    answer.end();
    if (shared) memory.weights.set(shared);
    const { weights, loss } = await own.train({
      weights: memory.weights,
      data,
      batches: drawBatches(data.labels.length, local, streamKey(seed, 'batches', round, client)),
      program: stepProgram({}, local, { round, size: own.layout.trainable }),
      teacher:
        strength > 0 && memory.logits?.length === rows
          ? { logits: memory.logits, temperature, strength }
          : undefined,
    });
    memory.weights = weights;
    const front = weights.subarray(0, extractor.layout.size);
    const [features, logits] = [
      await extractor.outputs(shared ?? front, data.features),
      await own.outputs(weights, data.features),
    ];
    const lesson = {
      loss,
      features,
      logits,
      labels: Int32Array.from(data.labels),
      extractor: isAsked ? front : undefined,
    };
    const next = post((out) => writeLesson(out, lesson));
    await tools.finishRound(round, loss);
    answer = await next;
  }
}

const distillation = defineStage({
  kind: 'protocol',
  name: 'distillation',
  options,
  added: { shareExtractor: false },
  // Such a client keeps an extractor of its own, among those that share one.
  forFirstRelease: ({ shareExtractor, ...options }) => ({ name: 'distillation', options }),
  uses: ['network'],
  revealing: true,
  conflict: (_, { stages }) =>
    stages.network.name === splitNetwork.name ? undefined : 'it needs the split network',
  unused: ({ clientStrength, serverStrength }) => ({
    temperature: clientStrength + serverStrength === 0 && 'both strengths are 0',
  }),
  idle(_, { config: { rounds, clientsPerRound } }) {
    const alone = clientsPerRound === 1 && 'there is one seat, so nobody is waited for';
    return {
      asynchronous: alone,
      clientStrength: rounds === 1 && 'clients learn from the large model only from round 2',
    };
  },
  sends: ({ shareExtractor }) => [
    "For every single example: its label, the small model's prediction, and features from which the example itself can largely be rebuilt",
    `${shareExtractor ? 'In each round' : 'Now and then'}, the weights that make those features. They become part of the shared model`,
  ],
  create(given, { layout }): Protocol<null, Memory> {
    const kernels = kernelsOf(layout);
    const sizes = {
      classes: matrixOf(kernels[kernels.length - 1]).outputs,
      extractor: kernels[1].offset,
      mostExamples: given.mostExamples,
    };
    const mostFeatures = matrixOf(kernels[0]).outputs * Math.ceil((kernels[0].uses ?? 1) / 4);
    return {
      mostBytes: 4 * (given.mostExamples * (mostFeatures + sizes.classes + 1) + sizes.extractor) + 32,
      hub: (tools) => new TeachingHub(given, sizes, tools),
      visit: (tools) => learn(tools, given),
    };
  },
});

export const fedgkt: Family = {
  stages: [splitNetwork, distillation],
  presets: [
    {
      name: 'fedgkt',
      title: 'Group knowledge transfer',
      summary:
        "Knowledge distillation: clients train a tiny model, and the coordinator the large one. It uploads every example's features and label, so it is far less private.",
      stages: { ...FEDAVG_STAGES, protocol: choose(distillation), network: choose(splitNetwork) },
    },
  ],
};
