// A stored recipe may lack a kind of stage or an option that was added later, or name a stage whose plugin is not loaded.
// A run with such a plugin stage can be listed, but not continued.

import { InputError, type Recipe, STAGE_KINDS, type StageKind, type StageSetting } from '@tabflock/core';
import { FEDAVG_STAGES } from '../algorithms/fedavg/index.ts';
import type { Options, StageDefinition } from './definition.ts';
import { forEachKind, labelOf, STAGES } from './registry.ts';

type Named = Pick<StageDefinition, 'kind' | 'name'>;

const lookUp = ({ kind, name }: Named): StageDefinition | undefined =>
  STAGES.find((stage) => stage.kind === kind && stage.name === name);

/** Applies `change` to each stage of a recipe. The definition is missing for a stage that is not loaded. */
export function mapStages(
  recipe: Recipe,
  change: (setting: StageSetting, stage?: StageDefinition) => StageSetting,
): Recipe {
  const of = (kind: StageKind, setting: StageSetting): StageSetting =>
    change(setting, lookUp({ kind, name: setting.name }));
  const furtherRules = recipe.furtherRules?.map((rule) => of('localRule', rule));
  const stages = forEachKind((kind) => of(kind, recipe.stages[kind]));
  return { ...recipe, stages, ...(furtherRules && { furtherRules }) };
}

/** Gives a recipe FedAvg's stage for each kind that it lacks. So a new kind's stage in FedAvg must change nothing. */
export function withEveryKind<Holder extends { recipe: Recipe }>(holder: Holder): Holder {
  const { recipe } = holder;
  const stages = forEachKind((kind) => {
    const { stage, options } = FEDAVG_STAGES[kind];
    return recipe.stages[kind] ?? { name: stage.name, options: stage.options.parse(options) };
  });
  return { ...holder, recipe: { ...recipe, stages } };
}

/** A recipe spells out every option, so one that lacks an option was stored before that option existed. */
export function withAddedOptions(recipe: Recipe): Recipe {
  return mapStages(recipe, ({ name, options }, stage) => ({
    name,
    options: { ...stage?.added, ...options },
  }));
}

/** The recipe's stage of each kind, leaving out those that are not loaded. */
export function loadedStages({ stages }: Recipe): { stage: StageDefinition; options: Options }[] {
  return STAGE_KINDS.flatMap((kind) => {
    const stage = lookUp({ kind, name: stages[kind].name });
    return stage ? [{ stage, options: { ...stage.added, ...stages[kind].options } }] : [];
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
