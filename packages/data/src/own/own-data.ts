// What reading a person's files gives.

import type { Schema } from '@tabflock/core';
import type { Splits } from '../splits.ts';
import type { Questions } from './faults.ts';
import type { Notes } from './notes.ts';

export interface Examples extends Splits {
  schema: Schema;
  /** The first rows as they were matched to the schema's columns, or the first lines of a text. */
  preview: string[][];
}

export interface OwnData extends Examples {
  notes: Notes;
  questions: Questions;
}
