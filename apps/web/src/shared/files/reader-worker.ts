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

const SAMPLE_SIZE = 16;

export interface Summary {
  schema: Schema;
  notes: string[];
  preview: string[][];
  examples: number;
  classCounts: number[];
  /** Spread over the whole. */
  sample: Dataset;
}

async function summarise(given: Given, reading: Reading, kind?: DataKind): Promise<Summary> {
  const { schema, notes, preview, train } = await readGiven(given, reading, kind);
  const examples = train.labels.length;
  const length = Math.min(SAMPLE_SIZE, examples);
  const sample = takeExamples(
    train,
    Array.from({ length }, (_, i) => Math.floor((i * examples) / length)),
  );
  return { schema, notes, preview, examples, classCounts: classCountsOf(train), sample };
}

export type Summarise = typeof summarise;

expose(summarise);
