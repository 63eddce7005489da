import {
  InputError,
  parseOrExplain,
  type Recipe,
  type RunConfig,
  STAGE_KINDS,
  type StageKind,
  type StageSetting,
} from '@tabflock/core';
import { z } from 'zod';
import { FEDAVG_STAGES } from '../algorithms/fedavg/index.ts';
import { roundsProtocol } from '../algorithms/fedavg/plain-stages.ts';
import type { Options, Setting, StageChoice, StageDefinition, Trait } from './definition.ts';
import {
  completeOptions,
  findPreset,
  findStage,
  forEachKind,
  kindsUnder,
  labelOf,
  PRESETS,
} from './registry.ts';

/** A place in the pipeline. `options` are the preset's, and `own` those written under the stage's key. */
interface Slot extends StageChoice {
  own: Options;
}

interface CompleteSlot extends Slot {
  complete: Options;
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

/** `localRule` may be a list of rules, and every other key names one stage. */
function fillSlots(kind: StageKind, preset: StageChoice, entry: unknown): Slot[] {
  if (kind !== 'localRule' || !Array.isArray(entry)) return [fillSlot(kind, preset, entry)];
  if (entry.length === 0)
    throw new InputError('method.localRule is an empty list; write "plain" for no rule');
  const slots = entry.map((rule) => fillSlot(kind, preset, rule));
  const twice = slots.find(({ stage }, index) => slots.findIndex((slot) => slot.stage === stage) < index);
  if (twice) throw new InputError(`method.localRule lists ${twice.stage.name} twice`);
  return slots;
}

function refuseUnused(slots: CompleteSlot[], common: Options, setting: Setting): void {
  const protocol = setting.stages.protocol.name;
  const whyUnused = ({ stage, complete }: CompleteSlot, key: string): string | false | undefined =>
    kindsUnder(protocol).includes(stage.kind)
      ? stage.unused?.(complete, setting)[key]
      : `the ${protocol} protocol has no use for ${labelOf(stage)}`;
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

/** Each site must be able to do its whole part of a round in one visit, without the others. */
function checkForSites(method: string, { protocol, sampler, gate }: Recipe['stages']): void {
  const reason =
    (protocol.name !== roundsProtocol.name && `its ${protocol.name} protocol has no rounds to wait in`) ||
    (sampler.name !== 'uniform' && `its ${sampler.name} sampler asks only some clients`) ||
    (gate.name !== 'none' && `its ${gate.name} gate needs two visits in each round`);
  if (reason) throw new InputError(`${method} cannot be used with sites: ${reason}; fedavg and lean can`);
}

/** Expands a run file's `method` into a recipe, or throws an `InputError` that says what is wrong with it. */
export function resolveMethod({
  method,
  clientsPerRound,
  minClients,
  overCommit,
  local,
  rounds,
  sites,
}: Pick<
  RunConfig,
  'sites' | 'rounds' | 'method' | 'clientsPerRound' | 'minClients' | 'overCommit' | 'local'
>): Recipe {
  const preset = findPreset(method.name);
  const given = STAGE_KINDS.flatMap((kind) => fillSlots(kind, preset.stages[kind], method[kind]));
  const loose = Object.entries(method).filter(([key]) => key !== 'name' && !isStageKind(key));
  const common = Object.fromEntries(loose);
  refuseUnknown(
    common,
    given.flatMap(({ stage }) => keysOf(stage)),
    `method ${preset.name}`,
  );

  const [sampler] = given.filter(({ stage }) => stage.kind === 'sampler');
  const sampling = { sampler: sampler.stage.name, minClients };
  const slots = given.map((slot): CompleteSlot => {
    const { stage, options, own } = slot;
    const taken = Object.fromEntries(loose.filter(([key]) => keysOf(stage).includes(key)));
    return {
      ...slot,
      complete: completeOptions(stage, { ...options, ...taken, ...own }, clientsPerRound, rounds, sampling),
    };
  });
  const settingsOf = (kind: StageKind): StageSetting[] =>
    slots
      .filter(({ stage }) => stage.kind === kind)
      .map(({ stage, complete }) => ({ name: stage.name, options: complete }));
  const stages = forEachKind((kind) => settingsOf(kind)[0]);
  const traits = slots.flatMap(({ stage, complete }) => stage.traits?.(complete) ?? []);
  const has = (trait: Trait): boolean => traits.includes(trait);
  const setting: Setting = { clientsPerRound, overCommit, local, stages, has };
  const idle = slots.find(
    ({ stage }) =>
      !kindsUnder(stages.protocol.name).includes(stage.kind) && stage !== FEDAVG_STAGES[stage.kind].stage,
  );
  if (idle)
    throw new InputError(`the ${stages.protocol.name} protocol has no use for ${labelOf(idle.stage)}`);
  if (stages.protocol.name !== roundsProtocol.name && overCommit > 1)
    throw new InputError(`overCommit has no effect under the ${stages.protocol.name} protocol`);
  if (stages.protocol.name !== roundsProtocol.name && local.classWeights)
    throw new InputError(`local.classWeights has no effect under the ${stages.protocol.name} protocol`);
  for (const { stage, complete } of slots) {
    const reason = stage.conflict?.(complete, setting);
    if (reason) throw new InputError(`${labelOf(stage)} cannot be used like this: ${reason}`);
  }
  if (sites) checkForSites(preset.name, stages);
  refuseUnused(slots, common, setting);
  const furtherRules = settingsOf('localRule').slice(1);
  return { name: preset.name, stages, ...(furtherRules.length > 0 && { furtherRules }) };
}

const namesSchema = z.looseObject({
  method: z.union([z.string(), z.object({ name: z.string() }).transform(({ name }) => name)]),
  local: z.looseObject({}).optional(),
});

/** Adds the preset's default optimiser to an unparsed run file that names none. */
export function withMethodDefaults(runFile: unknown): unknown {
  const { method, local } = namesSchema.safeParse(runFile).data ?? {};
  const optimizer = PRESETS.find(({ name }) => name === method)?.optimizer;
  return optimizer ? Object.assign({}, runFile, { local: { optimizer, ...local } }) : runFile;
}
