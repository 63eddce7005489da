import {
  type ColumnSums,
  classCountsOf,
  type DataKind,
  type Dataset,
  type Reading,
  type Schema,
  takeExamples,
  withTestSet,
} from '@tabflock/core';
import { FileFaults, type Questions } from '@tabflock/data/own';
import { expose } from 'comlink';
import { fingerprintOf } from './fingerprint.ts';
import type { Given } from './picked.ts';
import { readGiven } from './read-given.ts';
import { moving } from './transfer.ts';

const SAMPLE_SIZE = 16;

export interface Summary {
  schema: Schema;
  notes: string[];
  preview: string[][];
  questions: Questions;
  examples: number;
  testExamples: number;
  classCounts: number[];
  /** Equal for the same examples in any order. */
  fingerprint: string;
  /** For a site of a study. */
  sums?: ColumnSums[];
  /** A few examples, evenly spaced. */
  sample: Dataset;
}

export interface Parsed {
  summary: Summary;
  data: Dataset;
}

/** An error loses all but its message on its way to the page. */
export interface Refusal {
  refused: string;
  questions: Questions;
}

async function parse(given: Given, reading: Reading, kind?: DataKind): Promise<Parsed | Refusal> {
  try {
    const { schema, notes, questions, preview, train, test, sums } = await readGiven(given, reading, kind);
    const examples = train.labels.length;
    const length = Math.min(SAMPLE_SIZE, examples);
    const sample = takeExamples(
      train,
      Array.from({ length }, (_, i) => Math.floor((i * examples) / length)),
    );
    const counts = { examples, testExamples: test?.labels.length ?? 0, classCounts: classCountsOf(train) };
    const data = withTestSet(train, test);
    return moving(
      {
        summary: {
          schema,
          notes,
          questions,
          preview,
          sample,
          sums,
          fingerprint: fingerprintOf(train, sums),
          ...counts,
        },
        data,
      },
      data,
    );
  } catch (error) {
    if (error instanceof FileFaults) return { refused: error.message, questions: error.questions };
    throw error;
  }
}

const reader = {
  parse,
  async summarise(...args: Parameters<typeof parse>): Promise<Summary | Refusal> {
    const parsed = await parse(...args);
    return 'refused' in parsed ? parsed : parsed.summary;
  },
};

export type Reader = typeof reader;

expose(reader);
