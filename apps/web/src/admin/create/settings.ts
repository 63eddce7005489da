// The numeric settings of a run file, as the form asks for them.

import type { DataConfig, RunConfig } from '@tabflock/core';

export interface NumberSetting {
  label: string;
  hint: string;
  /** Blank where the coordinator works the value out. */
  initial: number | '';
  of(config: RunConfig): number | undefined;
}

export const NUMBER_SETTINGS = {
  clients: {
    label: 'Shards',
    hint: 'Each client is served one. Left blank, 100, or one for each writer.',
    initial: '',
    of: ({ data }) => data.clients,
  },
  alpha: {
    label: 'Alpha',
    hint: 'The Dirichlet concentration. The smaller, the more non-IID the shards.',
    initial: 0.3,
    of: ({ data }) => (data.partition === 'dirichlet' ? data.alpha : undefined),
  },
  labelsPerClient: {
    label: 'Labels per shard',
    hint: 'How many classes a client sees.',
    initial: 3,
    of: ({ data }) => (data.partition === 'labels' ? data.labelsPerClient : undefined),
  },
  rounds: {
    label: 'Rounds',
    hint: 'The run finishes after this many.',
    initial: 100,
    of: (run) => run.rounds,
  },
  clientsPerRound: {
    label: 'Clients per round',
    hint: 'How many clients are sampled for each round.',
    initial: 10,
    of: (run) => run.clientsPerRound,
  },
  minClients: {
    label: 'Minimum online',
    hint: 'Rounds wait for this many clients. Left blank, as many as train per round.',
    initial: '',
    of: (run) => (run.minClients === run.clientsPerRound ? undefined : run.minClients),
  },
  epochs: {
    label: 'Local epochs',
    hint: 'Passes over its data that a client makes in a round. Left blank, one.',
    initial: '',
    of: ({ local }) => local.epochs,
  },
  steps: {
    label: 'Local steps',
    hint: 'In place of epochs, the same number of batches for every client.',
    initial: '',
    of: ({ local }) => local.steps,
  },
  batchSize: {
    label: 'Batch size',
    hint: 'Examples in one local step.',
    initial: 32,
    of: ({ local }) => local.batchSize,
  },
  learningRate: {
    label: 'Learning rate',
    hint: 'Left blank, 0.1 for SGD and 0.001 for Adam.',
    initial: '',
    of: ({ local }) => local.learningRate,
  },
  momentum: {
    label: 'Momentum',
    hint: 'Left blank, none for SGD and 0.9 for Adam.',
    initial: '',
    of: ({ local }) => local.momentum,
  },
  weightDecay: {
    label: 'Weight decay',
    hint: 'Regularisation that shrinks weights towards zero.',
    initial: 0,
    of: ({ local }) => local.weightDecay,
  },
  rateDecay: {
    label: 'Rate decay',
    hint: 'What the learning rate is multiplied by at each decay.',
    initial: 1,
    of: ({ local }) => local.rateDecay,
  },
  rateDecayEvery: {
    label: 'Decay every',
    hint: 'Rounds between two decays of the rate.',
    initial: 1,
    of: ({ local }) => local.rateDecayEvery,
  },
  overCommit: {
    label: 'Over-commitment',
    hint: 'Against stragglers: 1.3 samples 30% more clients than needed, and counts the fastest.',
    initial: 1,
    of: (run) => run.overCommit,
  },
  quorum: {
    label: 'Quorum',
    hint: 'The share of the expected updates that a round needs by its deadline. With sites, the deadline begins once they are in.',
    initial: 0.5,
    of: (run) => run.quorum,
  },
  deadlineSeconds: {
    label: 'Deadline',
    hint: 'Seconds that a round waits for stragglers.',
    initial: 60,
    of: (run) => run.deadlineSeconds,
  },
  intervalSeconds: {
    label: 'Interval',
    hint: 'Seconds between rounds, to slow a run down for an audience.',
    initial: 0,
    of: (run) => run.intervalSeconds,
  },
  evaluateEvery: {
    label: 'Evaluate every',
    hint: 'Rounds between evaluations of the global model.',
    initial: 1,
    of: (run) => run.evaluateEvery,
  },
  maxExamples: {
    label: 'Maximum examples',
    hint: 'A client that claims more is refused. Left blank, five million.',
    initial: '',
    of: (run) => run.maxExamples,
  },
  seed: {
    label: 'Seed',
    hint: 'Fixes the initial weights, client sampling and batch order.',
    initial: 1,
    of: (run) => run.seed,
  },
} satisfies Record<string, NumberSetting>;

export type NumberKey = keyof typeof NUMBER_SETTINGS;

export const LOCAL_KEYS: NumberKey[] = [
  'learningRate',
  'momentum',
  'epochs',
  'steps',
  'batchSize',
  'weightDecay',
  'rateDecay',
  'rateDecayEvery',
];

export const ROUND_KEYS: NumberKey[] = [
  'overCommit',
  'quorum',
  'deadlineSeconds',
  'intervalSeconds',
  'evaluateEvery',
  'maxExamples',
  'seed',
];

export const PARTITION_HINTS: Record<string, string> = {
  iid: 'IID: every shard is a random sample of the whole.',
  dirichlet: 'Non-IID: each shard has its own mix of classes (label skew).',
  labels: 'Non-IID: each shard holds only a few classes.',
  natural: 'One shard for each writer, where the data names them.',
} satisfies Record<DataConfig['partition'], string>;
