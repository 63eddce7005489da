import {
  classQuotas,
  countOf,
  type DataConfig,
  type Dataset,
  heldBackOrder,
  InputError,
  takeExamples,
} from '@tabflock/core';
import { partition } from './partition.ts';
import type { Splits } from './splits.ts';

const HELD_BACK_SHARE = 0.1;
/** Every evaluation goes through all of them, and an LSTM is slow. */
const MAX_HELD_BACK = { text: 2000, other: 20_000 };

/** A run's data, partitioned among its clients. */
export interface RunData {
  train: Dataset;
  test: Dataset;
  /** The indices into `train` of each client's examples. */
  shards: Uint32Array[];
}

/** The same examples whatever the run's seed, so that runs on one source are scored alike. */
function holdBack(
  { train: all, owners, schema }: Splits,
  { holdBack: share = HELD_BACK_SHARE, literal }: DataConfig,
): Splits & { test: Dataset } {
  const order = heldBackOrder(all.labels.length);
  const left = new Uint32Array(owners?.names.length ?? 0);
  for (const owner of owners?.train ?? []) left[owner]++;
  const wanted = Math.min(
    all.labels.length * share,
    MAX_HELD_BACK[schema?.kind === 'text' ? 'text' : 'other'],
  );
  const isByClass = schema && schema.kind !== 'text' && all.classes.length > 0 && !literal;
  const quotas = isByClass ? classQuotas(all, Math.ceil(wanted)) : undefined;
  const train: number[] = [];
  const test: number[] = [];
  for (const example of order) {
    const isWanted = quotas ? quotas[all.labels[example]] > 0 : test.length < wanted;
    // Every owner keeps an example to train on.
    const goes = isWanted && (!owners || left[owners.train[example]]-- > 1);
    if (goes && quotas) quotas[all.labels[example]]--;
    (goes ? test : train).push(example);
  }
  if (test.length === 0)
    throw new InputError('the data has no test set, and too few examples to hold any back');
  const ownersOf = (examples: number[]): Int32Array =>
    Int32Array.from(examples, (i) => owners?.train[i] ?? 0);
  return {
    train: takeExamples(all, train),
    test: takeExamples(all, test),
    owners: owners && { names: owners.names, train: ownersOf(train), test: ownersOf(test) },
  };
}

function ownersIn({ owners }: Splits): NonNullable<Splits['owners']> {
  if (owners) return owners;
  throw new InputError(
    'partition "natural" needs data that says whom each example belongs to, and IDX files and image folders do not; ' +
      'use iid, dirichlet or labels',
  );
}

/** The first `clients` owners. Where that leaves some out, their test examples go too. */
function partitionByOwner(splits: Splits & { test: Dataset }, { clients, source }: DataConfig): RunData {
  const owners = ownersIn(splits);
  if (clients > owners.names.length) {
    throw new InputError(
      `data.clients is ${clients}, but ${source} has only ${countOf(owners.names.length, splits.schema ? 'owner' : 'writer')}`,
    );
  }
  const shards = Array.from({ length: clients }, (): number[] => []);
  owners.train.forEach((owner, example) => void shards[owner]?.push(example));
  const own = [...(owners.test ?? [])].flatMap((owner, example) =>
    owner >= 0 && owner < clients ? [example] : [],
  );
  const test = clients < owners.names.length && own.length > 0 ? takeExamples(splits.test, own) : splits.test;
  return { train: splits.train, test, shards: shards.map((shard) => Uint32Array.from(shard)) };
}

export function partitionSource(splits: Splits, config: DataConfig, seed: number): RunData {
  if (splits.train.classes.length === 1) {
    throw new InputError(
      `${config.source} has only the class ${splits.train.classes[0]}, so there is nothing to learn`,
    );
  }
  if (splits.test && config.holdBack && !config.own)
    throw new InputError(`data.holdBack has no effect, because ${config.source} has test files`);
  const whole = splits.test ? { ...splits, test: splits.test } : holdBack(splits, config);
  if (config.partition === 'natural') return partitionByOwner(whole, config);
  return { train: whole.train, test: whole.test, shards: partition(whole.train, config, seed) };
}
