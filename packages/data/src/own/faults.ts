// Collects the faults of the given files, so that one error can list them all.

import { countOf, InputError, type ReadOptions } from '@tabflock/core';
import { LimitError } from './limits.ts';
import { type Notes, setting } from './notes.ts';

const MAX_FAULTS_LISTED = 30;

export const SKIP_ADVICE = `To leave out the faulty examples, set ${setting('skipFaulty')}.`;

/** What a participant can settle by mapping their names to the run's. */
export interface Questions {
  /** The run's columns that the files lack, and the files' columns that the run does not use. */
  lacking: string[];
  spare: string[];
  /** The files' labels that the run does not know. */
  labels: string[];
  /** Likewise for categories, by the run's name of the column. */
  values: [column: string, value: string][];
}

export class FileFaults extends InputError {
  constructor(
    message: string,
    readonly questions: Questions,
  ) {
    super(message);
  }
}

export class Faults {
  readonly questions: Questions = { lacking: [], spare: [], labels: [], values: [] };
  private readonly found = new Set<string>();
  private readonly advice = new Set<string>();

  /** Each piece of `advice` follows the list, once. */
  add(fault: string, ...advice: string[]): void {
    this.found.add(fault);
    for (const sentence of advice) this.advice.add(sentence);
  }

  /** Gives nothing if `work` finds a fault. Going over a limit ends the reading at once. */
  async catching<Result>(work: () => Promise<Result> | Result): Promise<Result | undefined> {
    try {
      return await work();
    } catch (error) {
      if (!(error instanceof InputError) || error instanceof LimitError) throw error;
      if (!(error instanceof FileFaults)) this.add(error.message);
      return undefined;
    }
  }

  /** For work that nothing can follow if it fails. Its fault is listed with those before it. */
  async orAll<Result>(work: () => Promise<Result>): Promise<Result> {
    const result = await this.catching(work);
    if (result === undefined) this.check();
    return result as Result;
  }

  check(): void {
    const found = [...this.found];
    if (found.length === 0) return;
    const more =
      found.length > MAX_FAULTS_LISTED ? [`and ${countOf(found.length - MAX_FAULTS_LISTED, 'other')}`] : [];
    const list = [...found.slice(0, MAX_FAULTS_LISTED), ...more].map((fault) => `- ${fault}`);
    const lines = found.length === 1 ? found : [`the data has ${countOf(found.length, 'fault')}:`, ...list];
    throw new FileFaults([...lines, ...this.advice].join('\n'), this.questions);
  }
}

/** What every step of one reading shares. */
export interface Context {
  options: ReadOptions;
  /** As in `Reading`. */
  literal?: boolean;
  sums?: boolean;
  notes: Notes;
  faults: Faults;
}

export const newContext = (options: ReadOptions = {}, literal?: boolean): Context => ({
  options,
  literal,
  notes: [],
  faults: new Faults(),
});
