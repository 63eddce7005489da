// A stored recipe may name a stage whose plugin is not loaded. Such a run can be listed, but not continued.

import { InputError, type Recipe, STAGE_KINDS } from '@tabflock/core';
import type { Options, StageDefinition } from './definition.ts';
import { labelOf, STAGES } from './registry.ts';

type Named = Pick<StageDefinition, 'kind' | 'name'>;

const lookUp = ({ kind, name }: Named): StageDefinition | undefined =>
  STAGES.find((stage) => stage.kind === kind && stage.name === name);

/** The recipe's stage of each kind, leaving out those that are not loaded. */
export function loadedStages({ stages }: Recipe): { stage: StageDefinition; options: Options }[] {
  return STAGE_KINDS.flatMap((kind) => {
    const stage = lookUp({ kind, name: stages[kind].name });
    return stage ? [{ stage, options: stages[kind].options }] : [];
  });
}

/** Reads like "the eight-bits upload". Empty if every stage is loaded. */
export function missingStages({ stages, furtherRules = [] }: Recipe): string {
  const named: Named[] = [
    ...STAGE_KINDS.map((kind) => ({ kind, name: stages[kind].name })),
    ...furtherRules.map(({ name }) => ({ kind: 'localRule' as const, name })),
  ];
  return named
    .filter((stage) => !lookUp(stage))
    .map(labelOf)
    .join(' and ');
}

export function refuseMissingStages(recipe: Recipe): void {
  const missing = missingStages(recipe);
  if (missing)
    throw new InputError(
      `this run needs ${missing} from a plugin that is not loaded; pass --plugin FILE, or call registerPlugin in the SDK`,
    );
}
