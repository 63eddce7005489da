import {
  type ForwardProxy,
  findRun,
  newSecret,
  reportFailure,
  Session,
  type SessionView,
} from '@tabflock/client';
import {
  type Backend,
  type Dataset,
  InputError,
  type InputFile,
  messageOf,
  type ReadOptions,
} from '@tabflock/core';
import type { PictureDecoder } from '@tabflock/data/own';
import { checkDevice, chooseTrainer } from '@tabflock/training';

/** A `File` is one. For pictures, its path must end in the class's folder and the file's name. */
export interface DataFile extends Pick<Blob, 'size' | 'arrayBuffer'> {
  name: string;
  webkitRelativePath?: string;
}

export type Status = Pick<
  SessionView,
  'phase' | 'client' | 'run' | 'uploads' | 'bytesUp' | 'bytesDown' | 'problem'
>;

export interface JoinOptions {
  /** Read by the run's schema, on this device. Without them, it trains on a served shard. */
  files?:
    | Iterable<DataFile>
    // A FileList, which Node's types lack, and which is not iterable without TypeScript's DOM.Iterable.
    | (typeof globalThis extends { FileList: { prototype: infer List } } ? List : never)
    | null;
  read?: ReadOptions;
  /** Consent to a run that uploads the label and features of each of their examples. */
  shareFeatures?: boolean;
  /** By default, whichever trains the run's model faster on this device. */
  backend?: Backend;
  /** 16 to 200 characters. Give the same again to come back as the same client. */
  secret?: string;
  onChange?(status: Status): void;
}

export interface Participant {
  /** What the reader decided or left out. Show them to whoever gave the files. */
  readonly notes: string[];
  /** Resolves when the run ends or the participant leaves, and rejects if it fails. */
  readonly done: Promise<Status>;
  pause(): void;
  resume(): void;
  leave(): void;
}

const statusOf = ({ phase, client, run, uploads, bytesUp, bytesDown, problem }: SessionView): Status => ({
  phase,
  client,
  run,
  uploads,
  bytesUp,
  bytesDown,
  problem,
});

const inputOf = (file: DataFile): InputFile => ({
  path: file.webkitRelativePath || file.name,
  size: file.size,
  bytes: async () => new Uint8Array(await file.arrayBuffer()),
});

/** What differs between Node and a browser. */
interface Platform {
  decode: PictureDecoder;
  proxyFor?(url: string): Promise<ForwardProxy | undefined>;
}

export async function joinWith(
  { decode, proxyFor }: Platform,
  link: string,
  options: JoinOptions,
): Promise<Participant> {
  const { endpoint, run, invite } = await findRun(link, proxyFor);
  const { schema, own } = run.data;
  const { files, read, secret = newSecret(), onChange } = options;
  if (files ? !schema : own)
    throw new InputError(
      `the run "${run.name}" ${files ? 'takes no files' : 'serves no data, so it needs files'}`,
    );
  if (read && !files) throw new InputError('read has no effect without files');
  let loaded: { train?: Dataset; notes: string[] } = { notes: [] };
  if (files)
    loaded = await (await import('@tabflock/data/own')).readOwnFiles(
      [...files].map(inputOf),
      { schema, read },
      decode,
    );
  const { backend } = options;
  await checkDevice(backend).catch(async (error: unknown) => {
    await reportFailure({ endpoint, run: run.id, secret, invite }, messageOf(error));
    throw error;
  });
  const session = new Session({
    endpoint,
    run: run.id,
    secret,
    invite,
    data: loaded.train,
    shareFeatures: options.shareFeatures,
    watch: onChange !== undefined,
    createTrainer: async (model, batchSize) => (await chooseTrainer(model, { backend, batchSize })).trainer,
    onChange: (view) => onChange?.(statusOf(view)),
  });
  const done = session.done.then((view) => {
    session.resources?.trainer.dispose();
    if (view.phase === 'failed') throw new Error(view.problem ?? 'the participant failed');
    return statusOf(view);
  });
  return {
    notes: loaded.notes,
    done,
    pause: () => session.pause(),
    resume: () => session.resume(),
    leave: () => session.leave(),
  };
}
