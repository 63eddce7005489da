import { InputError, parseOrExplain, STAGE_KINDS, type StageKind } from '@tabflock/core';
import { apf } from './apf/index.ts';
import type { Family, Options, Preset, StageDefinition } from './definition.ts';
import { drive } from './drive/index.ts';
import { fedavg } from './fedavg/index.ts';
import { fedmrn } from './fedmrn/index.ts';
import { fedopt } from './fedopt/index.ts';
import { fedprox } from './fedprox/index.ts';
import { gluefl } from './gluefl/index.ts';
import { ham } from './ham/index.ts';
import { lean } from './lean/index.ts';
import { lookahead } from './lookahead/index.ts';
import { privacy } from './privacy/index.ts';
import { qsfl } from './qsfl/index.ts';
import { robust } from './robust/index.ts';
import { signsgd } from './signsgd/index.ts';
import { stc } from './stc/index.ts';
import { terngrad } from './terngrad/index.ts';
import { topk } from './topk/index.ts';

const FAMILIES: Family[] = [
  fedavg,
  lean,
  gluefl,
  qsfl,
  fedmrn,
  robust,
  privacy,
  fedprox,
  fedopt,
  lookahead,
  ham,
  topk,
  stc,
  apf,
  signsgd,
  terngrad,
  drive,
];

export const PRESETS: Preset[] = FAMILIES.flatMap(({ presets }) => presets);
export const STAGES: StageDefinition[] = FAMILIES.flatMap(({ stages }) => stages);

function findNamed<Entry extends { name: string }>(entries: Entry[], name: string, noun: string): Entry {
  const found = entries.find((entry) => entry.name === name);
  if (found) return found;
  const known = entries.map((entry) => entry.name).join(', ');
  throw new InputError(`unknown ${noun} "${name}"; choose one of ${known}`);
}

export function findPreset(name: string): Preset {
  return findNamed(PRESETS, name, 'method');
}

export function findStage(kind: StageKind, name: string): StageDefinition {
  return findNamed(
    STAGES.filter((stage) => stage.kind === kind),
    name,
    kind,
  );
}

/** Reads like "the sticky sampler". */
export function labelOf({ kind, name }: Pick<StageDefinition, 'kind' | 'name'>): string {
  return `the ${name} ${kind.replace(/[A-Z]/, (capital) => ` ${capital.toLowerCase()}`)}`;
}

/** Checks a stage's options and fills in every default. */
export function completeOptions(stage: StageDefinition, given: Options, clientsPerRound: number): Options {
  const options = parseOrExplain(stage.options, given, labelOf(stage));
  return stage.complete?.(options, clientsPerRound) ?? options;
}

export function forEachKind<Value>(make: (kind: StageKind) => Value): Record<StageKind, Value> {
  return Object.fromEntries(STAGE_KINDS.map((kind) => [kind, make(kind)])) as Record<StageKind, Value>;
}
