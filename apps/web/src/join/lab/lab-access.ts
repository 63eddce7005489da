import type { DataSchema, Schema } from '@tabflock/core';
import type { Remote } from 'comlink';
import type { TrainingWorker } from '../worker/contract.ts';

export type LabAccess = () => Remote<TrainingWorker>;

export interface LabProps {
  data: DataSchema & { schema?: Schema };
  lab: LabAccess;
}

/** A class of a text may be a space or a line break. */
export const visible = (name: string): string => ({ ' ': '␣', '\n': '↵', '\t': '⇥' })[name] ?? name;
