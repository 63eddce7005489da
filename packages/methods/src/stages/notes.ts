// What stages use to write their notes.

import { countOf, DEFAULT_QUORUM, kernelsOf, type RunNote } from '@tabflock/core';
import type { PlannedRun } from '../registry/definition.ts';

export const note = (text: string): RunNote => ({ level: 'note', text });
export const warning = (text: string): RunNote => ({ level: 'warning', text });

export const lengthOf = ({ config }: PlannedRun): string => `the run has ${countOf(config.rounds, 'round')}`;

export const hasConvolution = ({ layout }: PlannedRun): boolean =>
  kernelsOf(layout).some(({ shape }) => shape.length > 2);

export const whyNoConvolution = (run: PlannedRun): string | false =>
  !hasConvolution(run) && 'the model has no convolution';

/** Set if a replica's whole run is shorter than `steps`. Under `local.epochs` its length depends on the clients' data. */
export function whyFewerSteps({ config: { local, rounds } }: PlannedRun, steps: number): string | false {
  const all = (local.steps ?? Number.POSITIVE_INFINITY) * rounds;
  return all < steps && `the run has ${countOf(all, 'local step')}`;
}

/** For a stage that has no quorum. A run's settings do not say which were written, so the default passes. */
export const quorumNote = ({ config }: PlannedRun, reason: string): RunNote | false =>
  config.quorum !== DEFAULT_QUORUM && note(`quorum has no effect: ${reason}.`);
