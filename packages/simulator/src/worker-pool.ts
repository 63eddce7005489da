import { type Dataset, type Evaluation, evaluationOf, totalsOf } from '@tabflock/core';
import { type Remote, startThread, type Thread } from '@tabflock/host/threads';
import type { Workshop, WorkshopSetup } from './training-worker.ts';

/** Test examples in one task. */
const PIECE = 2560;

function inSharedMemory(data: Dataset): Dataset {
  const buffer = new SharedArrayBuffer(data.features.byteLength);
  const features = data.features instanceof Uint8Array ? new Uint8Array(buffer) : new Float32Array(buffer);
  features.set(data.features);
  return { ...data, features };
}

/** Hands each task to the first free thread. No result depends on which that is. */
export class WorkshopPool {
  private readonly threads: Thread<Workshop>[];
  private readonly free: Remote<Workshop>[];
  private readonly queue: ((workshop: Remote<Workshop>) => void)[] = [];
  private test?: Dataset;

  constructor(threads: number) {
    this.threads = Array.from({ length: threads }, () => startThread<Workshop>('workshop'));
    this.free = this.threads.map(({ call }) => call);
  }

  async prepare({ briefing, train, test }: WorkshopSetup): ReturnType<Workshop['prepare']> {
    const setup = { briefing, train: inSharedMemory(train), test: inSharedMemory(test) };
    this.test = test;
    const [first] = await Promise.all(this.threads.map(({ call }) => call.prepare(setup)));
    return first;
  }

  async run<Result>(task: (workshop: Remote<Workshop>) => Promise<Result>): Promise<Result> {
    const workshop =
      this.free.pop() ?? (await new Promise<Remote<Workshop>>((take) => this.queue.push(take)));
    try {
      return await task(workshop);
    } finally {
      const next = this.queue.shift();
      if (next) next(workshop);
      else this.free.push(workshop);
    }
  }

  /** In pieces, so that every thread has work while a round's last client trains and the round is summed. */
  async evaluate(weights: Float32Array): Promise<Evaluation> {
    const { test } = this;
    if (!test) throw new Error('the pool has not been prepared');
    const width = test.classes.length || 1;
    const outputs = new Float32Array(test.labels.length * width);
    const predict = async (_: unknown, piece: number): Promise<void> => {
      const start = piece * PIECE;
      outputs.set(
        await this.run((workshop) => workshop.predict(weights, start, start + PIECE)),
        start * width,
      );
    };
    await Promise.all(Array.from({ length: Math.ceil(test.labels.length / PIECE) }, predict));
    return evaluationOf([totalsOf(outputs, test)]);
  }

  async stop(): Promise<void> {
    await Promise.all(this.threads.map((thread) => thread.stop()));
  }
}
