import { createHash } from 'node:crypto';
import { availableParallelism } from 'node:os';
import {
  briefingFor,
  checkExamples,
  countOf,
  type FileSet,
  formatNote,
  InputError,
  type RoundRecord,
  type RunConfig,
  type RunResult,
} from '@tabflock/core';
import { partitionSource } from '@tabflock/data';
import { exportRun } from '@tabflock/host/export-run';
import { modelHash } from '@tabflock/host/model-hash';
import { type Inputs, inputsOnDisk, setUpRun } from '@tabflock/host/set-up-run';
import { buildPipeline, notesOf, privacyOf, resolveMethod, withinBudget } from '@tabflock/methods';
import { createTrainer } from '@tabflock/training';
import { AsyncSimulation } from './async-simulation.ts';
import { devicesOf } from './devices/index.ts';
import { RoundSimulation } from './round-simulation.ts';
import { WorkerPool } from './worker-pool.ts';

export interface SimulateOptions {
  /** The result is the same at any count. One for each core by default. */
  threads?: number;
  /** Scores on the clients' held-back examples, as a live run without a source does. A private run never does. */
  scoreOnClients?: boolean;
  /** For a caller that keeps sources between runs. */
  inputs?: Inputs;
  /** Is handed the files of the trained model. */
  onModel?(files: FileSet): void;
  /** After the guard has undone rounds, their numbers come again. */
  onRound?(record: RoundRecord): void;
  /** Is told the run's notes before it starts, and then what the guard has done. */
  onNote?(note: string): void;
  /** Asked after each round. The run ends with the first for which it is true. */
  stopWhen?(rounds: RoundRecord[]): boolean;
}

/** For each client, every so-many-th of the examples. */
function spreadOver(clients: number, examples: number): Uint32Array[] {
  return Array.from({ length: clients }, (_, client) =>
    new Uint32Array(Math.max(0, Math.ceil((examples - client) / clients))).map(
      (_, i) => client + i * clients,
    ),
  );
}

/** Runs `config` with `data.clients` virtual clients. `data.source` is a built-in name or a path. */
export async function simulate(config: RunConfig, options: SimulateOptions = {}): Promise<RunResult> {
  const { inputs = inputsOnDisk(), onRound, stopWhen } = options;
  const recipe = resolveMethod(config);
  const privacy = privacyOf({ config, recipe });
  const devices = await devicesOf(config);
  if (config.minClients > config.data.clients) {
    throw new InputError(
      `a round waits for ${countOf(config.minClients, 'client')}, but data.clients is ${config.data.clients}; ` +
        'lower clientsPerRound or minClients',
    );
  }
  // More would idle: a round has a task for each invited client, and one to evaluate.
  const useful = Math.ceil(config.clientsPerRound * config.overCommit) + 1;
  // Started first, so that the threads load while the data does.
  const pool = new WorkerPool(Math.min(useful, options.threads ?? availableParallelism()));
  try {
    const { model, splits } = await setUpRun(config, inputs);
    if (!splits)
      throw new InputError(
        "a simulation needs data in place of the participants' files; give data.source, or --data",
      );
    const { train, test, shards } = partitionSource(splits, config.data, config.seed);
    for (const shard of shards) checkExamples(config, shard.length);
    const briefing = briefingFor({ config, recipe, model }, privacy);
    const first = await pool.prepare({ briefing, train, test });
    const { layout } = first;
    const setup = {
      config: withinBudget(config, privacy),
      privacy,
      briefing,
      ...first,
      shards,
      devices,
      pool,
      onRound,
      onNote: options.onNote,
      stopWhen,
      heldBack:
        options.scoreOnClients && !privacy ? spreadOver(shards.length, test.labels.length) : undefined,
    };
    const pipeline = buildPipeline(recipe, {
      layout,
      seed: config.seed,
      clientsPerRound: config.clientsPerRound,
    });
    if (pipeline.protocol && devices.some(({ stayRounds }) => stayRounds)) {
      throw new InputError(
        `devices.stayRounds counts invitations to rounds, and ${recipe.name} sends none; remove it, or choose a method with rounds`,
      );
    }
    const notes = notesOf({ config, recipe, model, layout });
    for (const note of notes) options.onNote?.(formatNote(note));
    const simulation = pipeline.protocol
      ? new AsyncSimulation(setup, pipeline.protocol, { trainer: await createTrainer(model), train })
      : new RoundSimulation(setup, pipeline);
    const { rounds, weights, results } = await simulation.run();
    options.onModel?.(
      exportRun({ name: config.name, model, layout }, { version: rounds.length, weights }, rounds),
    );
    return {
      id: createHash('sha256').update(JSON.stringify(config)).digest('hex').slice(0, 10),
      name: config.name,
      method: recipe.name,
      status: rounds.length < config.rounds ? 'stopped' : 'finished',
      parameters: layout.size,
      modelHash: modelHash(weights),
      config,
      recipe,
      dataBytes: 0,
      notes,
      rounds,
      results,
      ...(simulation instanceof RoundSimulation && { staleness: simulation.downloads.totals(rounds.length) }),
    };
  } finally {
    await pool.stop();
  }
}
