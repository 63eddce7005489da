import {
  checkData,
  type DataCheck,
  type ForwardProxy,
  findRun,
  prepareSite,
  type SessionView,
  SiteLink,
  startSessions,
} from '@tabflock/client';
import {
  type Backend,
  classCountsOf,
  type InputFile,
  type OpenRun,
  type ReadOptions,
  type StudyTerms,
  siteSummaryOf,
  withTestSet,
} from '@tabflock/core';
import type { ImageDecoder, OwnData } from '@tabflock/data/own';
import { checkDevice, chooseTrainer } from '@tabflock/training';

/** A `File`, or anything like it. An image's path must end in `class/name`. */
export interface DataFile extends Pick<Blob, 'size' | 'arrayBuffer'> {
  name: string;
  webkitRelativePath?: string;
}

export type Status = Pick<
  SessionView,
  'phase' | 'client' | 'run' | 'uploads' | 'bytesUp' | 'bytesDown' | 'problem'
>;

export interface JoinOptions {
  /** Parsed on this device, by the run's schema. Without files, it trains on a shard from the coordinator. */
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
  /** 16 to 200 characters. Give the same again to come back as the same client. A site's follows from its link by default. */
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
  decode: ImageDecoder;
  proxyFor?(url: string): Promise<ForwardProxy | undefined>;
}

export async function joinWith(
  { decode, proxyFor }: Platform,
  link: string,
  options: JoinOptions,
): Promise<Participant> {
  const { endpoint, run: found, invite } = await findRun(link, proxyFor);
  const { files, read, backend, shareFeatures, onChange } = options;
  const secret = options.secret ?? (found.study && `site-${invite}`);
  const dataCheck: DataCheck = {
    wanted: found.data,
    files: files ? 'raw' : undefined,
    hasReadOptions: Boolean(read),
    messages: {
      needsFiles: `the run "${found.name}" serves no data, so it needs files`,
      takesNoRawFiles: `the run "${found.name}" takes no files`,
      unusedReadOptions: 'read has no effect without files',
    },
  };
  checkData(dataCheck);
  const inputs = [...(files ?? [])].map(inputOf);
  const parse = async ({ data, study }: OpenRun): Promise<OwnData> =>
    (await import('@tabflock/data/own')).readOwnFiles(
      inputs,
      { schema: data.schema, read, ...(study?.poolsSums && { sums: true }) },
      decode,
    );

  async function asSite({ poolsSums, minCount }: StudyTerms, secret: string): Promise<OpenRun | undefined> {
    const own = poolsSums ? await parse(found) : undefined;
    const summary =
      own?.sums && siteSummaryOf(own.train.labels.length, classCountsOf(own.train), own.sums, minCount);
    const confirm = (): boolean => Boolean(read?.acceptUnusual);
    return prepareSite({
      link: new SiteLink(endpoint, found.id, invite ?? ''),
      run: found,
      secret,
      by: 'sdk',
      summary,
      confirm,
    });
  }
  const run = found.study && secret ? await asSite(found.study, secret) : found;
  if (!run) throw new Error(`the run "${found.name}" has ended`);

  let notes: string[] = [];
  const [session] = await startSessions({
    endpoint,
    run: run.id,
    invite,
    secret,
    shareFeatures,
    async loadData() {
      if (!files) return [];
      const parsed = await parse(run);
      notes = parsed.notes;
      return [withTestSet(parsed.train, parsed.test)];
    },
    device: {
      check: () => checkDevice(backend),
      createTrainer: async (model, batchSize) => (await chooseTrainer(model, { backend, batchSize })).trainer,
    },
    watch: onChange !== undefined,
    onChange: (view) => onChange?.(statusOf(view)),
  });
  const done = session.done.then((view) => {
    if (view.phase === 'failed') throw new Error(view.problem ?? 'the participant failed');
    return statusOf(view);
  });
  return {
    notes,
    done,
    pause: () => session.pause(),
    resume: () => session.resume(),
    leave: () => session.leave(),
  };
}
