// A client refuses a stage or an option that it does not know, so an older one is briefed in its own terms.

import { type Briefing, InputError, type StageSetting } from '@tabflock/core';
import type { StageDefinition } from './definition.ts';
import { mapStages } from './recipe-stages.ts';
import { labelOf } from './registry.ts';

function withoutAdded({ name, options }: StageSetting, { added = {} }: StageDefinition): StageSetting | null {
  const entries = Object.entries(options);
  if (entries.some(([key, value]) => key in added && added[key] !== value)) return null;
  return { name, options: Object.fromEntries(entries.filter(([key]) => !(key in added))) };
}

/** The briefing for a client of this revision. Throws an `InputError` if that client cannot take part. */
export function briefingAt(briefing: Briefing, revision = 0): Briefing {
  if (revision > 0) return briefing;
  if (briefing.local.classWeights)
    throw new InputError('this tabflock is too old for local.classWeights; update tabflock');
  const recipe = mapStages(briefing.recipe, (setting, stage) => {
    if (!stage) return setting;
    const older = stage.forFirstRelease
      ? stage.forFirstRelease({ ...stage.added, ...setting.options }, briefing.recipe.stages)
      : withoutAdded(setting, stage);
    if (older) return older;
    throw new InputError(
      `this tabflock is too old for ${labelOf(stage)} as this run uses it; update tabflock`,
    );
  });
  return { ...briefing, recipe };
}
