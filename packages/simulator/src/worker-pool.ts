import { type Dataset, type Totals, totalsOf } from '@tabflock/core';
import { type Remote, startThread, type Thread } from '@tabflock/host/threads';
import type { TrainingWorker, WorkerSetup } from './training-worker.ts';

/** Test examples in one task. */
const PIECE = 2560;

function inSharedMemory(data: Dataset): Dataset {
  const buffer = new SharedArrayBuffer(data.features.byteLength);
  const features = data.features instanceof Uint8Array ? new Uint8Array(buffer) : new Float32Array(buffer);
  features.set(data.features);
  return { ...data, features };
}

/** Hands each task to the first free thread. No result depends on which that is. */
export class WorkerPool {
  private readonly threads: Thread<TrainingWorker>[];
  private readonly free: Remote<TrainingWorker>[];
  private readonly queue: ((worker: Remote<TrainingWorker>) => void)[] = [];
  private test?: Dataset;

  constructor(threads: number) {
    this.threads = Array.from({ length: threads }, () => startThread<TrainingWorker>('training-worker'));
    this.free = this.threads.map(({ call }) => call);
  }

  async prepare({ briefing, train, test }: WorkerSetup): ReturnType<TrainingWorker['prepare']> {
    const setup = { briefing, train: inSharedMemory(train), test: inSharedMemory(test) };
    this.test = test;
    const [first] = await Promise.all(this.threads.map(({ call }) => call.prepare(setup)));
    return first;
  }

  async run<Result>(task: (worker: Remote<TrainingWorker>) => Promise<Result>): Promise<Result> {
    const worker =
      this.free.pop() ?? (await new Promise<Remote<TrainingWorker>>((take) => this.queue.push(take)));
    try {
      return await task(worker);
    } finally {
      const next = this.queue.shift();
      if (next) next(worker);
      else this.free.push(worker);
    }
  }

  /** In pieces, so that every thread has work while a round's last client trains and the round is summed. */
  async evaluate(weights: Float32Array): Promise<Totals> {
    const { test } = this;
    if (!test) throw new Error('the pool has not been prepared');
    const width = test.classes.length || 1;
    const outputs = new Float32Array(test.labels.length * width);
    const predict = async (_: unknown, piece: number): Promise<void> => {
      const start = piece * PIECE;
      outputs.set(await this.run((worker) => worker.predict(weights, start, start + PIECE)), start * width);
    };
    await Promise.all(Array.from({ length: Math.ceil(test.labels.length / PIECE) }, predict));
    return totalsOf(outputs, test);
  }

  async stop(): Promise<void> {
    await Promise.all(this.threads.map((thread) => thread.stop()));
  }
}
