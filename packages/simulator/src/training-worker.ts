import { type ClientMemory, Participant, scoreModel, type Transport } from '@tabflock/client';
import {
  type Briefing,
  type ClientId,
  type Dataset,
  elementCount,
  type Layout,
  type Report,
  type RoundInvite,
  type RoundMessage,
  type Totals,
  type Trainer,
  takeExamples,
} from '@tabflock/core';
import { createTrainer } from '@tabflock/training';
import { distorted } from './attack.ts';

export interface WorkerSetup {
  briefing: Briefing;
  train: Dataset;
  test: Dataset;
}

/** What a participant did in answer to one message. */
export interface Answer {
  report?: Report;
  upload?: Uint8Array;
  declined?: string;
  /** What it stored, if anything. The weights are left out: its download has proved them the coordinator's. */
  stored?: Omit<ClientMemory, 'model'> & { version?: number };
}

export interface TrainingTask {
  client: ClientId;
  invite: RoundInvite;
  shard: Uint32Array;
  memory: ClientMemory;
  download: Uint8Array;
  /** What a bad client multiplies its update by. */
  distortion?: number;
}

/** One thread's share of a simulation: it runs the real participant for whichever client it is handed. */
export class TrainingWorker {
  private setup?: WorkerSetup & { trainer: Trainer };
  /** The jobs that have reported, and wait for a verdict. */
  private readonly waiting = new Map<number, (message: RoundMessage) => Promise<Answer>>();

  async prepare(setup: WorkerSetup): Promise<{ layout: Layout; firstWeights: Float32Array }> {
    const trainer = await createTrainer(setup.briefing.model);
    this.setup = { ...setup, trainer };
    return { layout: trainer.layout, firstWeights: trainer.firstWeights(setup.briefing.seed) };
  }

  async invite(
    job: number,
    { client, invite, shard, memory, download, distortion }: TrainingTask,
  ): Promise<Answer> {
    const { briefing, train, trainer: honest } = this.prepared();
    const trainer = distortion === undefined ? honest : distorted(honest, distortion);
    let answer: Answer;
    const note = (part: Answer): void => void Object.assign(answer, part);
    const transport: Transport = {
      download: async () => download,
      report: (_ticket, report) => note({ report }),
      upload: async (_ticket, upload) => note({ upload }),
      decline: (_ticket, declined) => note({ declined }),
    };
    const store = {
      load: async () => memory,
      save: async ({ model, ...rest }: ClientMemory) =>
        note({ stored: { ...rest, version: model?.version } }),
    };
    const data = takeExamples(train, shard);
    const participant = new Participant({ client, briefing, data, trainer, transport, store });
    const deliver = async (message: RoundMessage): Promise<Answer> => {
      answer = {};
      await participant.receive(message);
      return answer;
    };
    const first = await deliver({ type: 'invite', body: invite });
    if (first.report) this.waiting.set(job, deliver);
    return first;
  }

  /** A verdict or a cancellation, either of which ends the client's round. */
  async conclude(job: number, message: RoundMessage): Promise<Answer> {
    const deliver = this.waiting.get(job);
    this.waiting.delete(job);
    return deliver ? deliver(message) : {};
  }

  /** For the test examples from `start` up to `end`. */
  predict(weights: Float32Array, start: number, end: number): Promise<Float32Array> {
    const { trainer, test } = this.prepared();
    const width = elementCount(test.shape);
    // A copy, as shared memory is slow to read value by value.
    return trainer.predict(weights, test.features.slice(start * width, end * width));
  }

  /** As a client would, on these test examples. */
  score(weights: Float32Array, examples: Uint32Array): Promise<Totals> {
    const { trainer, test } = this.prepared();
    return scoreModel(trainer, weights, takeExamples(test, examples));
  }

  private prepared(): WorkerSetup & { trainer: Trainer } {
    if (!this.setup) throw new Error('the worker has not been prepared');
    return this.setup;
  }
}
