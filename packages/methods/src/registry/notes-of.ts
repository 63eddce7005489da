// What a run's model or length leaves without effect. It is noted and not refused, since one run file serves many
// models, and is often tried with a few rounds first.

import { countOf, formatCount, type Recipe, type RunConfig, type RunNote } from '@tabflock/core';
import { z } from 'zod';
import { lengthOf, note, warning } from '../stages/notes.ts';
import type { Options, PlannedRun, StageDefinition } from './definition.ts';
import { privacyOf, withinBudget } from './privacy-of.ts';
import { loadedStages, missingStages } from './recipe-stages.ts';
import { findStage, kindsUnder } from './registry.ts';

type Reasons = Record<string, string | false | undefined>;

const stageEntry = z.looseObject({ name: z.string().optional() });

/** Whether the run file sets the option, for the whole method or under the stage's key. */
function isSet({ method }: RunConfig, { kind, name }: StageDefinition, key: string): boolean {
  const entries = [method[kind]].flat().map((entry) => stageEntry.safeParse(entry).data ?? {});
  return key in method || entries.some((entry) => key in entry && (entry.name ?? name) === name);
}

const asNotes = (reasons: Reasons): RunNote[] =>
  Object.entries(reasons).flatMap(([key, reason]) =>
    reason ? note(`${key} has no effect: ${reason}.`) : [],
  );

function idleKeys(run: PlannedRun, isPrivate: boolean): Reasons {
  const { local, rounds, evaluateEvery, intervalSeconds, devices, data } = run.config;
  const length = lengthOf(run);
  const decayKey = local.rateDecayEvery > 1 ? 'local.rateDecayEvery' : 'local.rateDecay';
  const restartsOptimizer = kindsUnder(run.stages.protocol.name).includes('localRule');
  const groups = devices && 'groups' in devices ? devices.groups : [];
  return {
    [decayKey]:
      local.rateDecay < 1 &&
      local.rateDecayEvery >= rounds &&
      `the rate would first fall in round ${local.rateDecayEvery + 1}, and ${length}`,
    'local.momentum':
      restartsOptimizer &&
      local.optimizer === 'sgd' &&
      local.momentum > 0 &&
      local.steps === 1 &&
      'it starts from zero in each round, and a round has one step',
    evaluateEvery:
      isPrivate && data.source === undefined
        ? evaluateEvery > 1 && 'the run has no test set, and clients of a private run send no scores'
        : evaluateEvery > rounds && `${length}, so only the last is evaluated`,
    intervalSeconds: intervalSeconds > 0 && rounds === 1 && length,
    'devices.stayRounds':
      groups.some(({ stayRounds = 0 }) => stayRounds > rounds) && `${length}, so nobody leaves`,
  };
}

function stagesOf(recipe: Recipe): { stage: StageDefinition; options: Options }[] {
  const kinds = kindsUnder(recipe.stages.protocol.name);
  const rules = (recipe.furtherRules ?? []).map(({ name, options }) => ({
    stage: findStage('localRule', name),
    options,
  }));
  return [...loadedStages(recipe), ...rules].filter(({ stage }) => kinds.includes(stage.kind));
}

/** What to tell whoever makes this run, with the warnings first. */
export function notesOf(given: Omit<PlannedRun, 'stages'> & { recipe: Recipe }): RunNote[] {
  const { recipe, model, layout } = given;
  if (missingStages(recipe)) return [];
  const privacy = privacyOf(given);
  const run = { config: withinBudget(given.config, privacy), stages: recipe.stages, model, layout };
  const notes = stagesOf(recipe).flatMap(({ stage, options }) => {
    const idle = Object.entries(stage.idle?.(options, run) ?? {});
    return [
      ...(stage.notes?.(options, run) ?? []).filter((each) => each !== false),
      ...asNotes(Object.fromEntries(idle.filter(([key]) => isSet(run.config, stage, key)))),
    ];
  });
  if (run.config.rounds < given.config.rounds)
    notes.push(
      warning(
        `The privacy budget ends the run after ${countOf(run.config.rounds, 'round')} of ${formatCount(given.config.rounds)}. Raise epsilon, or add more noise.`,
      ),
    );
  notes.push(...asNotes(idleKeys(run, privacy !== undefined)));
  return ['warning', 'note'].flatMap((wanted) => notes.filter(({ level }) => level === wanted));
}
