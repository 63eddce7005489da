import {
  InputError,
  parseOrExplain,
  type Recipe,
  type RunConfig,
  STAGE_KINDS,
  type StageKind,
} from '@tabflock/core';
import { z } from 'zod';
import type { Options, Setting, StageChoice, StageDefinition } from './definition.ts';
import { completeOptions, findPreset, findStage, forEachKind, labelOf } from './registry.ts';

/** A place in the pipeline. `options` are the preset's, and `own` those written under the stage's key. */
interface Slot extends StageChoice {
  own: Options;
}

const stageEntry = z.preprocess(
  (entry) => (typeof entry === 'string' ? { name: entry } : entry),
  z.looseObject({ name: z.string().optional() }),
);

const keysOf = (stage: StageDefinition): string[] => Object.keys(stage.options.shape);
const isStageKind = (key: string): boolean => STAGE_KINDS.some((kind) => kind === key);

function refuseUnknown(given: Options, valid: string[], subject: string): void {
  const unknown = Object.keys(given).find((key) => !valid.includes(key));
  if (unknown === undefined) return;
  const advice = valid.length > 0 ? `its options are ${[...new Set(valid)].join(', ')}` : 'it has none';
  throw new InputError(`unknown option "${unknown}" for ${subject}; ${advice}`);
}

function fillSlot(kind: StageKind, preset: StageChoice, entry: unknown = {}): Slot {
  const { name = preset.stage.name, ...own } = parseOrExplain(stageEntry, entry, `method.${kind}`);
  const stage = findStage(kind, name);
  refuseUnknown(own, keysOf(stage), labelOf(stage));
  return { stage, options: stage === preset.stage ? preset.options : {}, own };
}

function refuseUnused(slots: Slot[], common: Options, setting: Setting): void {
  const whyUnused = ({ stage }: Slot, key: string): string | false | undefined =>
    stage.unused?.(setting.stages[stage.kind].options, setting)[key];
  const refuse = (key: string, reasons: (string | false | undefined)[]): void => {
    if (reasons.every(Boolean)) throw new InputError(`option "${key}" has no effect: ${reasons[0]}`);
  };
  for (const slot of slots) {
    for (const key of Object.keys(slot.own)) refuse(key, [whyUnused(slot, key)]);
  }
  for (const key of Object.keys(common)) {
    const reasons = slots
      .filter(({ stage }) => keysOf(stage).includes(key))
      .map((slot) => (key in slot.own ? `${slot.stage.kind}.${key} overrides it` : whyUnused(slot, key)));
    refuse(key, reasons);
  }
}

/** Spells out a run file's `method`, or throws an `InputError` that says what is wrong with it. */
export function resolveMethod({
  method,
  clientsPerRound,
  overCommit,
}: Pick<RunConfig, 'method' | 'clientsPerRound' | 'overCommit'>): Recipe {
  const preset = findPreset(method.name);
  const slotOf = forEachKind((kind) => fillSlot(kind, preset.stages[kind], method[kind]));
  const slots = Object.values(slotOf);
  const loose = Object.entries(method).filter(([key]) => key !== 'name' && !isStageKind(key));
  const common = Object.fromEntries(loose);
  refuseUnknown(
    common,
    slots.flatMap(({ stage }) => keysOf(stage)),
    `method ${preset.name}`,
  );

  const stages = forEachKind((kind) => {
    const { stage, options, own } = slotOf[kind];
    const taken = Object.fromEntries(loose.filter(([key]) => keysOf(stage).includes(key)));
    const given = { ...options, ...taken, ...own };
    return { name: stage.name, options: completeOptions(stage, given, clientsPerRound) };
  });
  const traits = slots.flatMap(({ stage }) => stage.traits?.(stages[stage.kind].options) ?? []);
  const setting: Setting = { clientsPerRound, overCommit, stages, has: (trait) => traits.includes(trait) };
  for (const { stage } of slots) {
    const reason = stage.conflict?.(stages[stage.kind].options, setting);
    if (reason) throw new InputError(`${labelOf(stage)} cannot be used like this: ${reason}`);
  }
  refuseUnused(slots, common, setting);
  return { name: preset.name, stages };
}
