import {
  type Briefing,
  briefingFor,
  InputError,
  messageOf,
  needsOwnData,
  type Privacy,
  type RunConfig,
  type RunNote,
} from '@tabflock/core';
import { notesOf, privacyOf, withinBudget } from '@tabflock/methods';
import type { RunDefinition, RunState } from '../store/store.ts';

/** What follows from a run's definition, and from the privacy that it has spent on undone rounds. */
export interface Terms {
  /** With no more rounds than its privacy budget pays for. */
  config: RunConfig;
  privacy?: Privacy;
  briefing: Briefing;
  notes: RunNote[];
  /** Set where a stage could not say how private the run is. It can then be viewed, but not continued. */
  termsFault?: Error;
}

const faultOf = (error: unknown): Error =>
  new InputError(`the privacy accounting failed: ${messageOf(error)}`);

/** Views and timers ask for ε too, so a stage that throws there must not reach them. */
function guarded(privacy: Privacy, onFault: (fault: Error) => void): Privacy {
  return {
    ...privacy,
    epsilonAfter(rounds) {
      try {
        return privacy.epsilonAfter(rounds);
      } catch (error) {
        onFault(faultOf(error));
        // All of it may have been spent.
        return privacy.budget;
      }
    },
  };
}

function participationNotes({ sites, data, minClients, clientsPerRound }: RunConfig): RunNote[] {
  if (sites && !needsOwnData(data) && data.source !== 'mnist') {
    const text = `Each site can fetch a shard of ${data.source}. If that is only a sample, and the sites bring their own data, set data.own: true.`;
    return [{ level: 'warning', text }];
  }
  if (sites || !needsOwnData(data) || minClients > 1 || clientsPerRound === 1) return [];
  const text =
    'With minClients of 1, the first participant can use up all the rounds alone. To wait for each of them, name them in "sites".';
  return [{ level: 'warning', text }];
}

function guardedNotes(definition: RunDefinition): RunNote[] {
  try {
    return [...notesOf(definition), ...participationNotes(definition.config)];
  } catch (error) {
    return [{ level: 'warning', text: `A stage failed to write its notes: ${messageOf(error)}` }];
  }
}

export function termsOf(definition: RunDefinition, state: RunState, onFault: (fault: Error) => void): Terms {
  let privacy: Privacy | undefined;
  let termsFault: Error | undefined;
  try {
    privacy = privacyOf(definition, state.undoneRounds);
  } catch (error) {
    termsFault = faultOf(error);
  }
  return {
    privacy: privacy && guarded(privacy, onFault),
    config: withinBudget(definition.config, privacy),
    briefing: briefingFor(definition, privacy),
    notes: termsFault ? [] : guardedNotes(definition),
    termsFault,
  };
}
