// What must hold for every preset in the registry, and for pipelines that mix their stages.

import { ByteWriter, decodeDownload, GlobalModel, Random, uploadLimit, WireError } from '@tabflock/core';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { fuzz } from '../../../tests/support/fuzz.ts';
import { PRESETS } from './registry/registry.ts';
import { Federation, kernelLayout, MIXED_LAYOUT } from './testing/federation.ts';
import { range } from './testing/helpers.ts';

const METHODS = [
  // Noise from a secure source neither repeats nor moves a model of one weight the right way.
  // Other networks need a real model, which the simulator's tests have. Other protocols have no rounds to play.
  ...PRESETS.filter(
    ({ stages }) =>
      stages.protocol.stage.name === 'rounds' &&
      !Object.values(stages).some(({ stage }) => stage.privacy || stage.variant),
  ).map(({ name }) => name),
  { name: 'gluefl', scope: 'tensor', gate: 'qualification' },
  { name: 'qsfl', sampler: 'sticky', download: 'changes', serverStep: 'top-k' },
  { name: 'fedmrns', adaptive: true, noise: 'gaussian', sampler: 'sticky' },
];

const examplesOf = (clients) => range(clients).map((client) => 5 + (client % 7));

/** A robust aggregator refuses to plan for fewer. Its rounds are short when fewer are online. */
const FEWEST_PLANNED = { 'multi-krum': 5, median: 3, 'trimmed-mean': 3, 'clipped-mean': 3 };

describe.each(METHODS.map((method) => [method]))('%j', (method) => {
  const planning = (clients) => ({ clientsPerRound: Math.max(clients, FEWEST_PLANNED[method] ?? 1) });

  test.each([1, 2, 3, 300])('moves a model of any size towards where %i clients pull it', (clients) => {
    // A binary mask moves a given weight only now and then.
    const fewWeightsRounds = method === 'fedmrn' ? 200 : 40;
    for (const layout of [kernelLayout(1), kernelLayout(2, 1), MIXED_LAYOUT]) {
      for (const clientsPerRound of new Set([1, Math.min(clients, 10), 10])) {
        const delta = () => range(layout.size).fill(0.003);
        const run = planning(clientsPerRound);
        const federation = new Federation({ method, layout, run, delta, examples: examplesOf(clients) });
        const rounds = range(layout === MIXED_LAYOUT ? 3 : fewWeightsRounds).map(() => federation.play());
        const moved = range(layout.trainable).map((i) => rounds.at(-1).after[i] - rounds[0].before[i]);
        expect(moved.reduce((sum, value) => sum + value)).toBeGreaterThan(0);
      }
    }
  });

  test('goes on while clients come, go and fail to upload', () => {
    const federation = new Federation({ method, examples: examplesOf(80), run: { overCommit: 1.3 } });
    const random = new Random(5);
    for (const round of range(40)) {
      const online = new Set(random.sample(range(80), [1, 80, 3, 11, 40, 2][round % 6]));
      federation.setOnline((client) => online.has(client));
      // The first to be asked always answers, and in some rounds nobody else does.
      const answers = new Map();
      const { counted, before, after } = federation.play((client) => {
        if (!answers.has(client)) answers.set(client, answers.size === 0 || random.below(5) < round % 5);
        return answers.get(client);
      });
      expect(counted).not.toEqual([]);
      expect(counted.every(({ client, weight }) => online.has(client) && weight > 0)).toBe(true);
      expect(after.some((weight, i) => i < 1000 && weight !== before[i])).toBe(true);
    }
  });

  test('resumes from a copy of its checkpoint to the same model, whatever the order of arrival', () => {
    const federation = new Federation({ method, examples: examplesOf(60) });
    for (const _ of range(3)) federation.play();
    const copy = new GlobalModel(
      federation.pipeline,
      MIXED_LAYOUT,
      structuredClone(federation.model.checkpoint),
    );
    const round = federation.play();
    for (const [client, { bytes, assignment }] of [...round.uploads].reverse()) {
      expect(bytes.length).toBeLessThanOrEqual(uploadLimit(MIXED_LAYOUT));
      copy.receive({ client, attempt: round.attempt, assignment }, bytes);
    }
    copy.aggregate(round);
    expect(copy.checkpoint).toEqual(federation.model.checkpoint);
  });

  test('draws small pictures with values from 0 to 1', () => {
    const federation = new Federation({ method, examples: examplesOf(1000) });
    const { pictures } = range(3).map(() => federation.play())[2];
    expect(JSON.stringify(pictures).length).toBeLessThan(method.name ? 3000 : 2000);
    const values = pictures.flatMap(
      (picture) => picture.values ?? picture.bars?.map(({ value }) => value) ?? [],
    );
    expect(values.filter((value) => !/^(0|1|0\.\d{1,3})$/.test(value))).toEqual([]);
  });

  test('takes a damaged download for the right model or refuses it, and so with its brief', async () => {
    const federation = new Federation({ method, examples: examplesOf(3), run: planning(3) });
    federation.play();
    const held = federation.model.asHeld;
    const { uploads } = federation.play();
    const { download, localRule, upload } = federation.pipeline;
    const { weights } = federation.model.checkpoint;
    const read = (bytes) => {
      const got = decodeDownload(bytes, { size: weights.length, stage: download, held });
      expect(got.weights.every((weight, i) => weight === weights[i])).toBe(true);
      const start = weights.subarray(0, MIXED_LAYOUT.trainable);
      const [[client, { assignment }]] = uploads;
      const round = { round: 3, client, start, brief: got.brief, codebook: got.codebook };
      localRule.plan(round);
      upload.encode({ ...round, trained: start, assignment, stratum: 0, weight: 1 }, new ByteWriter());
    };
    await fuzz(federation.model.download(1), read, WireError, 100);
  });

  test('refuses a cut or lengthened upload, and refuses a garbled one or adds finite values', () => {
    const federation = new Federation({ method, examples: examplesOf(3), run: planning(3) });
    federation.play();
    const checkpoint = structuredClone(federation.model.checkpoint);
    const [[client, { bytes, assignment }]] = federation.play().uploads;
    const sender = { client, attempt: 1, assignment };
    const modelWith = (upload) => {
      const model = new GlobalModel(federation.pipeline, MIXED_LAYOUT, structuredClone(checkpoint));
      model.receive(sender, upload);
      return model;
    };
    const place = fc.nat(bytes.length - 1);
    expect(() => modelWith(Uint8Array.of(...bytes, 0))).toThrow(WireError);
    fc.assert(
      fc.property(place, (length) => {
        expect(() => modelWith(bytes.slice(0, length))).toThrow(WireError);
      }),
    );
    fc.assert(
      fc.property(place, fc.uint8Array({ minLength: 1, maxLength: 60 }), (at, garbage) => {
        const garbled = bytes.map((byte, i) => garbage[i - at] ?? byte);
        try {
          modelWith(garbled).aggregate({ attempt: 1, counted: [{ client, weight: 0.5 }] });
        } catch (error) {
          expect(error).toBeInstanceOf(WireError);
        }
      }),
    );
  });
});
