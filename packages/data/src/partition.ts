import { type DataConfig, type Dataset, formatCount, InputError, Random, streamKey } from '@tabflock/core';
import { dirichlet } from './dirichlet.ts';

/** Cuts `examples` into consecutive parts in proportion to `shares`, which sum to 1, and adds them to `shards`. */
function splitByShares(examples: number[], shares: number[], shards: number[][]): void {
  let reached = 0;
  let next = 0;
  shares.forEach((share, index) => {
    reached += share;
    const end = index === shares.length - 1 ? examples.length : Math.round(reached * examples.length);
    for (; next < Math.min(end, examples.length); next++) shards[index].push(examples[next]);
  });
}

function splitEqually(examples: number[], shards: number[][]): void {
  splitByShares(examples, new Array(shards.length).fill(1 / shards.length), shards);
}

/** Gives each client `perClient` classes, each time from those with the fewest holders so far. */
function holdersByClass(
  classes: number,
  shards: number[][],
  perClient: number,
  random: Random,
): number[][][] {
  if (perClient > classes) {
    throw new InputError(`data.labelsPerClient is ${perClient}, but the data has only ${classes} classes`);
  }
  if (perClient * shards.length < classes) {
    throw new InputError(
      `${shards.length} clients with ${perClient} labels each cannot cover ${classes} classes; ` +
        'raise data.clients or data.labelsPerClient',
    );
  }
  const holders = Array.from({ length: classes }, (): number[][] => []);
  for (const shard of shards) {
    const leastHeld = random.shuffle([...holders]).sort((a, b) => a.length - b.length);
    for (const holder of leastHeld.slice(0, perClient)) holder.push(shard);
  }
  return holders;
}

/** A skewed split can leave a client with nothing; it then gets one example from one of the largest. */
function fillEmpty(shards: number[][]): void {
  const donors = shards.filter((shard) => shard.length > 1).sort((a, b) => b.length - a.length);
  let turn = 0;
  for (const shard of shards) {
    while (shard.length === 0) {
      const donor = donors[turn++ % donors.length];
      if (donor.length > 1) shard.push(...donor.splice(-1));
    }
  }
}

/** Every example goes to exactly one of `config.clients` shards, and no shard is empty. */
export function partition(
  data: Pick<Dataset, 'labels' | 'classes'>,
  config: Exclude<DataConfig, { partition: 'natural' }>,
  seed: number,
): Uint32Array[] {
  const { labels, classes } = data;
  if (config.clients > labels.length) {
    const [clients, examples] = [config.clients, labels.length].map(formatCount);
    throw new InputError(`data.clients is ${clients}, but there are only ${examples} training examples`);
  }
  if (classes.length === 0 && config.partition !== 'iid') {
    throw new InputError(
      `partition "${config.partition}" goes by class, and a regression has none; use iid or natural`,
    );
  }
  const random = new Random(streamKey(seed, 'partition'));
  const order = random.shuffle([...labels.keys()]);
  const shards = Array.from({ length: config.clients }, (): number[] => []);
  const byClass = classes.map((): number[] => []);
  for (const example of order) byClass[labels[example]]?.push(example);
  const present = byClass.filter((examples) => examples.length > 0);

  switch (config.partition) {
    case 'iid':
      splitEqually(order, shards);
      break;
    case 'dirichlet':
      for (const examples of present)
        splitByShares(examples, dirichlet(config.alpha, shards.length, random), shards);
      break;
    case 'labels':
      holdersByClass(present.length, shards, config.labelsPerClient, random).forEach((holders, label) => {
        splitEqually(present[label], holders);
      });
      break;
  }
  fillEmpty(shards);
  return shards.map((shard) => Uint32Array.from(shard));
}
