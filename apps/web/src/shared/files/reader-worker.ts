import {
  classCountsOf,
  type DataKind,
  type Dataset,
  type Reading,
  type Schema,
  takeExamples,
} from '@tabflock/core';
import { expose } from 'comlink';
import type { Given } from './picked.ts';
import { readGiven } from './read-given.ts';
import { moving } from './transfer.ts';

const SAMPLE_SIZE = 16;

export interface Summary {
  schema: Schema;
  notes: string[];
  preview: string[][];
  examples: number;
  classCounts: number[];
  /** A few examples, evenly spaced. */
  sample: Dataset;
}

export interface Parsed {
  summary: Summary;
  train: Dataset;
}

async function parse(given: Given, reading: Reading, kind?: DataKind): Promise<Parsed> {
  const { schema, notes, preview, train } = await readGiven(given, reading, kind);
  const examples = train.labels.length;
  const length = Math.min(SAMPLE_SIZE, examples);
  const sample = takeExamples(
    train,
    Array.from({ length }, (_, i) => Math.floor((i * examples) / length)),
  );
  const summary = { schema, notes, preview, examples, classCounts: classCountsOf(train), sample };
  return moving({ summary, train }, train);
}

const reader = {
  parse,
  summarise: async (...args: Parameters<typeof parse>): Promise<Summary> => (await parse(...args)).summary,
};

export type Reader = typeof reader;

expose(reader);
