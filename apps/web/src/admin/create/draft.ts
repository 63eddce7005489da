import {
  type Catalog,
  type DataKind,
  DEFAULT_MODELS,
  isBuiltInModel,
  type MethodView,
  type ModelFacts,
  type OptionView,
  type RunConfig,
  STUDY_DEFAULTS,
} from '@tabflock/core';
import { BLANK_SCHEMA, draftOf, type SchemaDraft, schemaOf } from './schema-draft.ts';
import { LOCAL_KEYS, NUMBER_SETTINGS, type NumberKey, ROUND_KEYS } from './settings.ts';

export const OWN_MODEL = 'own';

/** What the form holds. Numbers stay text until they are sent, so that typing is never interfered with. */
export interface Draft {
  name: string;
  method: string;
  /** By method, then by option, so that a look at another method loses nothing. */
  options: Record<string, Record<string, string>>;
  kind: 'served' | DataKind;
  schema: SchemaDraft;
  source: string;
  label: string;
  partition: string;
  model: string;
  uploaded?: ModelFacts;
  optimizer: string;
  access: string;
  guard: string;
  classWeights: string;
  pace: 'anybody' | 'together' | 'apart';
  study: Record<'sites' | 'purpose' | 'organiser' | 'contact' | 'minCount', string>;
  numbers: Record<string, string>;
}

/** With `like`, everything but the name and the method is as in that run, which makes the two comparable. */
export function firstDraft({ methods, sources, models }: Catalog, like?: RunConfig): Draft {
  const numbers = Object.entries(NUMBER_SETTINGS).map(([key, setting]) => [
    key,
    String((like && setting.of(like)) ?? setting.initial),
  ]);
  return {
    name: '',
    method: (methods.find((method) => method.name !== like?.method.name) ?? methods[0]).name,
    options: {},
    kind: (!like?.data.source && like?.data.schema?.kind) || 'served',
    schema: { ...BLANK_SCHEMA, ...(like?.data.schema && draftOf(like.data.schema)) },
    label: like?.data.label ?? '',
    source: sources.find((source) => source === like?.data.source) ?? sources[0],
    partition: like?.data.partition ?? 'iid',
    model: like && !isBuiltInModel(like.model) ? OWN_MODEL : (like?.model ?? models[0]),
    optimizer: like?.local.optimizer ?? 'sgd',
    access: like?.access ?? 'open',
    guard: like?.guard === false ? 'off' : 'on',
    classWeights: like?.local.classWeights ?? 'none',
    pace: like?.sites ? 'apart' : 'anybody',
    study: {
      purpose: '',
      organiser: '',
      contact: '',
      ...like?.study,
      sites: like?.sites?.join(', ') ?? '',
      minCount: String(like?.study?.minCount ?? ''),
    },
    numbers: Object.fromEntries(numbers),
  };
}

/** Switches the kind of data. Cross-silo runs have few participants, so `minClients` defaults to 2 for them. */
export function withKind({ model, numbers }: Draft, kind: Draft['kind']): Partial<Draft> {
  const usual = kind === 'served' ? 'mlp' : DEFAULT_MODELS[kind];
  const minClients = kind === 'served' ? numbers.minClients : numbers.minClients || '2';
  return { kind, model: model === OWN_MODEL ? model : usual, numbers: { ...numbers, minClients } };
}

const PACE_NUMBERS = {
  anybody: { rounds: '100', epochs: '', quorum: '0.5' },
  together: { rounds: '30', epochs: '2', quorum: '1' },
  apart: { rounds: `${STUDY_DEFAULTS.rounds}`, epochs: `${STUDY_DEFAULTS.epochs}`, quorum: '1' },
};

export const withPace = ({ numbers }: Draft, pace: Draft['pace']): Partial<Draft> => ({
  pace,
  numbers: { ...numbers, ...PACE_NUMBERS[pace], steps: '' },
});

/** A study asks all its sites in every round. */
export const roundKeys = ({ pace }: Draft): NumberKey[] =>
  ROUND_KEYS.filter((key) => pace === 'anybody' || key !== 'overCommit');

function studyKeys({ study: { sites, minCount, ...texts } }: Draft): object {
  const given = Object.entries(texts).filter(([, text]) => text.trim());
  return {
    sites: sites
      .split(',')
      .map((name) => name.trim())
      .filter(Boolean),
    study: { ...Object.fromEntries(given), ...(minCount && { minCount: Number(minCount) }) },
  };
}

/** What has to be done before the run can be created. */
export function obstacleTo({ kind, schema, model, uploaded }: Draft): string | undefined {
  if (kind === 'table' && schema.columns.length === 0) return 'Drop a sample table first.';
  return model === OWN_MODEL && !uploaded ? "Drop the model's files first." : undefined;
}

export function defaultName(draft: Draft, method: MethodView): string {
  if (draft.kind !== 'served')
    return `${method.title} on our ${draft.kind === 'table' ? 'tables' : draft.kind}`;
  return `${method.title} on ${draft.source.split(/[\\/]/).findLast(Boolean)}`;
}

function parseOption(option: OptionView, text: string): OptionView['default'] {
  if (text === '') return undefined;
  if (option.type === 'boolean') return text === 'true';
  return option.type === 'choice' ? text : Number(text);
}

function changedOptions(method: MethodView, typed: Record<string, string> = {}): Record<string, unknown> {
  return Object.fromEntries(
    method.options.flatMap((option) => {
      const value = parseOption(option, typed[option.name] ?? '');
      return value === undefined || value === option.default ? [] : [[option.name, value]];
    }),
  );
}

/** Blank settings are left out. The coordinator fills them in, and validates the rest. */
export function toRunFile(draft: Draft, method: MethodView): Record<string, unknown> {
  const pick = (...keys: NumberKey[]): Record<string, number> =>
    Object.fromEntries(
      keys.filter((key) => draft.numbers[key] !== '').map((key) => [key, Number(draft.numbers[key])]),
    );
  const label = draft.source !== 'mnist' && draft.label.trim();
  return {
    name: draft.name.trim() || defaultName(draft, method),
    data:
      draft.kind === 'served'
        ? {
            source: draft.source,
            partition: draft.partition,
            ...pick(...partitionKeys(draft)),
            ...(label && { label }),
          }
        : { schema: schemaOf(draft.kind, draft.schema) },
    model: draft.uploaded && draft.model === OWN_MODEL ? draft.uploaded.model : draft.model,
    method: { name: method.name, ...changedOptions(method, draft.options[method.name]) },
    local: {
      optimizer: draft.optimizer,
      ...pick(...LOCAL_KEYS),
      ...(draft.classWeights !== 'none' && { classWeights: draft.classWeights }),
    },
    ...(draft.pace === 'anybody'
      ? { ...(draft.access !== 'open' && { access: draft.access }), ...pick('clientsPerRound', 'minClients') }
      : studyKeys(draft)),
    ...(draft.guard === 'off' && { guard: false }),
    ...pick('rounds', ...roundKeys(draft)),
  };
}

/** The settings that mean something under the chosen partition. */
export function partitionKeys({ partition }: Draft): NumberKey[] {
  if (partition === 'dirichlet') return ['clients', 'alpha'];
  return partition === 'labels' ? ['clients', 'labelsPerClient'] : ['clients'];
}
