import {
  AsyncEngine,
  ByteReader,
  ByteWriter,
  drawBatches,
  openFrame,
  parseRunConfig,
  Random,
  startFrame,
  stepProgram,
  streamKey,
  WireError,
} from '@tabflock/core';
import { createTrainer } from '@tabflock/training';
import { expect, test } from 'vitest';
import { fuzz } from '../../../../../tests/support/fuzz.ts';
import { expectAlike } from '../../../../../tests/support/near.ts';
import { buildPipeline, resolveMethod, variantOf } from '../../index.ts';
import { range } from '../../testing/helpers.ts';
import { readLesson, writeGreeting, writeLesson } from './lesson.ts';

const random = new Random(2);
const noise = (length) => Float32Array.from({ length }, () => random.unit());
const examples = (count, width) => ({
  shape: [width],
  classes: ['a', 'b', 'c'],
  features: noise(count * width),
  labels: Int32Array.from(range(count), (i) => i % 3),
});
const lessonOf = ({ features, labels }) => ({
  loss: 1,
  features,
  labels,
  logits: new Float32Array(3 * labels.length),
});

async function setUp(options, clients, rounds = 3) {
  const config = parseRunConfig({
    data: { source: 'none', clients },
    method: { name: 'fedgkt', features: 4, ...options },
    rounds,
    local: { batchSize: 4 },
  });
  const recipe = resolveMethod(config);
  const trainer = await createTrainer({ name: 'table-mlp', ...examples(1, 6), variant: variantOf(recipe) });
  const { protocol } = buildPipeline(recipe, { ...config, layout: trainer.layout });
  const [first, closed, counts] = [trainer.firstWeights(1), [], range(clients).fill(0)];
  const engine = new AsyncEngine(
    config,
    protocol,
    { round: 0, weights: first, state: null },
    {
      after() {},
      trainer: async () => trainer,
      onClose: (round) => closed.push(round) && queueMicrotask(() => engine.handle({ type: 'committed' })),
      onFinished() {},
      onFailure: (error) => expect.unreachable(error),
    },
  );
  engine.handle({ type: 'start' });
  for (const client of range(clients)) engine.handle({ type: 'joined', client, examples: 1 });
  async function post(client, write = () => {}) {
    const out = startFrame('letter');
    write(out);
    return openFrame(
      'letter',
      await engine.post(client, { visit: 1, number: counts[client]++ }, out.finish()),
    );
  }
  async function teach(client, data) {
    const answer = await post(client, (out) => writeLesson(out, lessonOf(data)));
    answer.varint();
    answer.byte();
    const logits = answer.floats(3 * data.labels.length);
    answer.end();
    return logits;
  }
  const ofServer = (weights) => weights.subarray(trainer.part('extractor').layout.size);
  async function trainAlone(part, weights, data, local, keyOf) {
    let trained = weights;
    for (let round = 1; round <= rounds; round++) {
      const program = stepProgram({}, local, { round, size: part.layout.trainable });
      trained = (
        await part.train({
          weights: trained,
          data,
          program,
          batches: drawBatches(data.labels.length, local, keyOf(round)),
        })
      ).weights;
    }
    return trained;
  }
  return { config, trainer, protocol, first, closed, post, teach, ofServer, trainAlone };
}

test.each([
  [0, 3, true, false],
  [0, 3, true, true],
  [1, 1, true, false],
  [1, 3, false, false],
])(
  'at a strength of %i, whether a client after %i rounds is as if trained alone: %s',
  async (clientStrength, rounds, isAlike, shareExtractor) => {
    const { config, trainer, protocol, post, trainAlone } = await setUp(
      { clientStrength, shareExtractor },
      1,
      rounds,
    );
    const data = examples(12, 6);
    const weights = await new Promise((resolve, reject) => {
      const finishRound = async (round) =>
        round === rounds && new Promise(() => resolve(tools.memory.weights));
      const tools = {
        client: 0,
        briefing: config,
        data,
        trainer,
        post: (write) => post(0, write),
        finishRound,
      };
      protocol.visit(tools).catch(reject);
    });
    const own = trainer.part('client');
    const alone = await trainAlone(own, own.firstWeights(1), data, config.local, (round) =>
      streamKey(1, 'batches', round, 0),
    );
    expect(weights.every((weight, i) => weight === alone[i])).toBe(isAlike);
  },
);

test("with one client, the large model is trained as if centrally on that client's newest features", async () => {
  const { config, trainer, first, closed, post, teach, ofServer, trainAlone } = await setUp({}, 1);
  const data = examples(12, 4);
  await post(0);
  for (const _ of range(3)) await teach(0, data);
  const local = { ...config.local, epochs: 2 };
  const central = await trainAlone(trainer.part('server'), ofServer(first), data, local, (round) =>
    streamKey(1, 'server batches', round, 0),
  );
  expect(ofServer(closed[2].weights)).toEqual(central);
});

test('each client gets the logits of its own examples, in its own order, once all have sent', async () => {
  const { trainer, closed, post, teach, ofServer } = await setUp({}, 2);
  const sets = [examples(5, 4), examples(9, 4)];
  await Promise.all([post(0), post(1)]);
  const answers = await Promise.all([teach(1, sets[1]), teach(0, sets[0])]);
  const server = trainer.part('server');
  for (const [client, logits] of answers.reverse().entries())
    for (const i of sets[client].labels.keys())
      expectAlike(
        logits.subarray(3 * i, 3 * i + 3),
        await server.outputs(ofServer(closed[0].weights), sets[client].features.subarray(4 * i, 4 * i + 4)),
      );
});

test('sharing clients get the mean of their extractors, and the model keeps the one that made the features', async () => {
  const { first, closed, post, teach } = await setUp({}, 3);
  const size = 6 * 4 + 4;
  const extractorIn = (answer, logits) => {
    expect([answer.varint() > 0, answer.byte()]).toEqual([true, 1]);
    return [...answer.floats(logits + size).subarray(logits)];
  };
  const lend = async (client, count, value) => {
    const lesson = { ...lessonOf(examples(count, 4)), extractor: new Float32Array(size).fill(value) };
    return extractorIn(await post(client, (out) => writeLesson(out, lesson)), 3 * count);
  };
  // The third is a client of the first release, which shares nothing.
  const greetings = await Promise.all(
    range(3).map((client) => post(client, (out) => writeGreeting(out, client < 2))),
  );
  for (const answer of greetings.slice(0, 2))
    expect(extractorIn(answer, 0)).toEqual([...first.subarray(0, size)]);
  const play = () => Promise.all([lend(0, 3, 1), lend(1, 9, 0.5), teach(2, examples(4, 4))]);
  const mean = Array(size).fill(0.625);
  expect((await play()).slice(0, 2)).toEqual([mean, mean]);
  await play();
  expect(closed.map(({ weights }) => [...weights.subarray(0, size)])).toEqual([
    [...first.subarray(0, size)],
    mean,
  ]);
});

test('asynchronously, a client is answered while another is silent', async () => {
  const { closed, post, teach } = await setUp({ asynchronous: true }, 2);
  await Promise.all([post(0), post(1)]);
  const data = examples(5, 4);
  expect(await teach(0, data)).not.toEqual(await teach(0, data));
  expect(closed.map(({ clients }) => clients)).toEqual([[0, 0]]);
});

test('500 examples of 392 features take 804,500 bytes, and 9 of framing', () => {
  const out = new ByteWriter();
  writeLesson(out, { ...lessonOf(examples(500, 392)), logits: new Float32Array(5000) });
  expect(out.finish().length).toBe(804_500 + 9);
});

test('a damaged lesson is read or refused', async () => {
  const out = new ByteWriter();
  writeLesson(out, { ...lessonOf(examples(3, 4)), extractor: noise(5) });
  const read = (bytes) => {
    const { labels } = readLesson(new ByteReader(bytes), {
      features: 4,
      classes: 3,
      extractor: 5,
      mostExamples: 3,
    });
    expect(labels.every((label) => label < 3)).toBe(true);
  };
  await fuzz(out.finish(), read, WireError);
});
