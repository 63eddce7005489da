import type { ColumnSums, Dataset, Schema } from '@tabflock/core';

export interface Splits {
  train: Dataset;
  test?: Dataset;
  /** For tables, images and text: how they were encoded, and what the reader decided or left out. */
  schema?: Schema;
  notes?: string[];
  /** A table whose first row might be judged differently, as header or data, when it is read by `schema`. */
  ambiguousHeader?: true;
  /** For each of a table's columns, if the reading asked for them. */
  sums?: ColumnSums[];
  /** A table whose label column the reader chose. */
  guessedLabel?: true;
  /** Where the data says whom each example belongs to: an index into `names` for each. */
  owners?: { names: string[]; train: Int32Array; test?: Int32Array };
}

export const SPLIT_WORDS = {
  train: /(^|[^a-z])train(ing)?([^a-z]|$)/,
  test: /(^|[^a-z])(t10k|test(ing)?)([^a-z]|$)/,
};
