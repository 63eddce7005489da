import { type ClientId, Random, type RunConfig, streamKey, type Trainer } from '@tabflock/core';

/** The Byzantine clients of `config.attack`, each with the factor that scales its update. */
export function attackersOf({ attack, data, seed }: RunConfig): Map<ClientId, number> {
  if (!attack) return new Map();
  const clients = Array.from({ length: data.clients }, (_, client) => client);
  const bad = new Random(streamKey(seed, 'attackers')).sample(
    clients,
    Math.round(attack.share * data.clients),
  );
  return new Map(bad.map((client) => [client, -attack.scale]));
}

/** A trainer whose updates come out multiplied by `factor`. The running statistics stay honest. */
export function distorted(trainer: Trainer, factor: number): Trainer {
  const train: Trainer['train'] = async (job) => {
    const result = await trainer.train(job);
    const { weights } = result;
    for (let i = 0; i < trainer.layout.trainable; i++)
      weights[i] = job.weights[i] + factor * (weights[i] - job.weights[i]);
    return result;
  };
  return Object.assign(Object.create(trainer), { train });
}
