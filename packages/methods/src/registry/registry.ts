import { InputError, parseOrExplain, STAGE_KINDS, type StageKind } from '@tabflock/core';
import { apf } from '../algorithms/apf/index.ts';
import { cser } from '../algorithms/cser/index.ts';
import { dGating } from '../algorithms/d-gating/index.ts';
import { decentralizedAdam } from '../algorithms/decentralized-adam/index.ts';
import { drive } from '../algorithms/drive/index.ts';
import { dsRnn } from '../algorithms/ds-rnn/index.ts';
import { fedavg } from '../algorithms/fedavg/index.ts';
import { fedbuff } from '../algorithms/fedbuff/index.ts';
import { feddrop } from '../algorithms/feddrop/index.ts';
import { fedgkt } from '../algorithms/fedgkt/index.ts';
import { fedmef } from '../algorithms/fedmef/index.ts';
import { fedmrn } from '../algorithms/fedmrn/index.ts';
import { fedopt } from '../algorithms/fedopt/index.ts';
import { fedprox } from '../algorithms/fedprox/index.ts';
import { fedsep } from '../algorithms/fedsep/index.ts';
import { fullySparseTraining } from '../algorithms/fully-sparse-training/index.ts';
import { gluefl } from '../algorithms/gluefl/index.ts';
import { ham } from '../algorithms/ham/index.ts';
import { lean } from '../algorithms/lean/index.ts';
import { lookahead } from '../algorithms/lookahead/index.ts';
import { lowPrecision } from '../algorithms/low-precision/index.ts';
import { neurotrails } from '../algorithms/neurotrails/index.ts';
import { privacy } from '../algorithms/privacy/index.ts';
import { qsfl } from '../algorithms/qsfl/index.ts';
import { robust } from '../algorithms/robust/index.ts';
import { shuffledBlocks } from '../algorithms/shuffled-blocks/index.ts';
import { signsgd } from '../algorithms/signsgd/index.ts';
import { sparseopt } from '../algorithms/sparseopt/index.ts';
import { sparseprop } from '../algorithms/sparseprop/index.ts';
import { sparta } from '../algorithms/sparta/index.ts';
import { stc } from '../algorithms/stc/index.ts';
import { terngrad } from '../algorithms/terngrad/index.ts';
import { topk } from '../algorithms/topk/index.ts';
import type { Family, Options, Preset, Sampling, StageDefinition } from './definition.ts';

/** The methods, grouped by the problem that they solve. The main ones come first. */
const GROUPS: Record<string, Family[]> = {
  'Start here': [fedavg, lean, gluefl, qsfl, fedmrn],
  'A few steady machines': [sparta, cser, decentralizedAdam],
  'Slow devices among fast ones': [fedbuff],
  'Clients whose data differ': [fedprox, fedopt, lookahead],
  'Bad clients': [robust],
  Privacy: [privacy],
  'Weak devices': [
    sparseopt,
    sparseprop,
    shuffledBlocks,
    fedmef,
    feddrop,
    fullySparseTraining,
    dsRnn,
    fedsep,
    fedgkt,
  ],
  'A smaller model, or a better one for its size': [dGating, neurotrails, ham],
  'Baselines for saving traffic': [lowPrecision, topk, stc, apf, signsgd, terngrad, drive],
};

const FAMILIES = Object.values(GROUPS).flat();

export type GroupedPreset = Preset & { group: string };

/** Plugins append to this list and to `STAGES`. */
export const PRESETS: GroupedPreset[] = Object.entries(GROUPS).flatMap(([group, families]) =>
  families.flatMap(({ presets }) => presets.map((preset) => ({ ...preset, group }))),
);
export const STAGES: StageDefinition[] = FAMILIES.flatMap(({ stages }) => stages);

function findNamed<Entry extends { name: string }>(entries: Entry[], name: string, noun: string): Entry {
  const found = entries.find((entry) => entry.name === name);
  if (found) return found;
  const known = entries.map((entry) => entry.name).join(', ');
  throw new InputError(`unknown ${noun} "${name}"; choose one of ${known}; or load the plugin that adds it`);
}

export function findPreset(name: string): Preset {
  return findNamed(PRESETS, name, 'method');
}

export function findStage(kind: StageKind, name: string, known = STAGES): StageDefinition {
  return findNamed(
    known.filter((stage) => stage.kind === kind),
    name,
    kind,
  );
}

/** The kinds of stage that a protocol uses, itself included. */
export function kindsUnder(protocol: string, known = STAGES): StageKind[] {
  const { uses } = findStage('protocol', protocol, known);
  return STAGE_KINDS.filter((kind) => kind === 'protocol' || (uses?.includes(kind) ?? true));
}

/** Reads like "the sticky sampler". */
export function labelOf({ kind, name }: Pick<StageDefinition, 'kind' | 'name'>): string {
  return `the ${name} ${kind.replace(/[A-Z]/, (capital) => ` ${capital.toLowerCase()}`)}`;
}

/** Checks a stage's options and fills in every default. */
export function completeOptions(
  stage: StageDefinition,
  given: Options,
  clientsPerRound: number,
  rounds = 1,
  sampling: Sampling = { sampler: 'uniform', minClients: clientsPerRound },
): Options {
  const options = parseOrExplain(stage.options, given, labelOf(stage));
  return stage.complete?.(options, clientsPerRound, rounds, sampling) ?? options;
}

export function forEachKind<Value>(make: (kind: StageKind) => Value): Record<StageKind, Value> {
  return Object.fromEntries(STAGE_KINDS.map((kind) => [kind, make(kind)])) as Record<StageKind, Value>;
}
