import { writeFile } from 'node:fs/promises';
import { findRun, type SessionView, startSessions } from '@tabflock/client';
import {
  countOf,
  type Dataset,
  formatBytes,
  formatShare,
  InputError,
  messageOf,
  type OpenRun,
  type Reading,
  type ReadOptions,
  takeExamples,
  templateOf,
  withTestSet,
} from '@tabflock/core';
import { partition, Source } from '@tabflock/data';
import { proxyFor } from '@tabflock/host/proxy';
import { checkDevice, createTrainer } from '@tabflock/training';
import { ProgressLine } from '../progress.ts';
import { interrupted } from '../signals.ts';
import { readFlags, showNotes } from '../sources.ts';

/** The examples of each of `count` participants. */
async function readShards(source: Source, reading: Reading, count: number): Promise<Dataset[]> {
  const { train, notes, ...splits } = await source.read(reading);
  // A run on IDX or LEAF files has no validation sets.
  const test = splits.schema && splits.test;
  source.release();
  showNotes(notes);
  if (count === 1) return [withTestSet(train, test)];
  if (count > train.labels.length) {
    throw new InputError(
      `--count is ${count}, but ${source.path} has only ${countOf(train.labels.length, 'example')}`,
    );
  }
  const shareOf = (data: Dataset, place: number): Dataset =>
    takeExamples(
      data,
      [...data.labels.keys()].filter((example) => example % count === place),
    );
  return partition(train, { source: source.path, partition: 'iid', clients: count }, 0).map((shard, place) =>
    withTestSet(takeExamples(train, shard), test && shareOf(test, place)),
  );
}

async function writeTemplate(path: string, { data }: OpenRun): Promise<void> {
  await writeFile(path, templateOf(data.schema), { flag: 'wx' }).catch((error: unknown) => {
    const exists = error instanceof Error && 'code' in error && error.code === 'EEXIST';
    throw new InputError(
      exists
        ? `${path} exists already; choose another name`
        : `${path} cannot be written: ${messageOf(error)}`,
    );
  });
  console.error(`Wrote ${path}. Fill in a row for each example, and join with --data ${path}.`);
}

function describe(views: SessionView[], run: OpenRun): string {
  const total = (key: 'uploads' | 'bytesUp' | 'bytesDown'): number =>
    views.reduce((sum, view) => sum + view[key], 0);
  const { round, accuracy, status, epsilon } = views[0].run ?? {
    ...run,
    accuracy: null,
    epsilon: run.privacy?.epsilon,
  };
  const problem = views.find((view) => view.problem)?.problem;
  return [
    views.every(({ phase }) => phase.endsWith('connecting'))
      ? views[0].phase
      : `${status}, round ${round} of ${run.rounds}`,
    accuracy !== null && `accuracy ${formatShare(accuracy)}`,
    epsilon !== undefined && `ε ${epsilon.toFixed(2)} of ${run.privacy?.budget}`,
    countOf(total('uploads'), 'upload'),
    `${formatBytes(total('bytesUp'))} up`,
    `${formatBytes(total('bytesDown'))} down`,
    problem,
  ]
    .filter(Boolean)
    .join(', ');
}

export async function join(
  link: string,
  options: ReadOptions & { count: number; data?: string; template?: string; shareFeatures?: boolean },
): Promise<void> {
  const { count, data } = options;
  const { endpoint, run, invite } = await findRun(link, proxyFor);
  const flags = readFlags(options);
  if (options.template !== undefined) {
    if (data !== undefined || flags.read)
      throw new InputError('--template only writes a file, so it takes no data');
    return writeTemplate(options.template, run);
  }
  const source = data === undefined ? undefined : await Source.open(data);
  const sessions = await startSessions({
    endpoint,
    run: run.id,
    invite,
    count,
    shareFeatures: options.shareFeatures,
    dataCheck: {
      wanted: run.data,
      files: source && (source.kind ? 'raw' : 'encoded'),
      hasReadOptions: flags.read !== undefined,
      messages: {
        needsFiles: `the run "${run.name}" serves no data; give your own with --data`,
        takesNoRawFiles: `the run "${run.name}" takes IDX or LEAF files, and ${data} holds none`,
        unusedReadOptions: 'the options for reading files have no effect without --data',
      },
    },
    loadData:
      source &&
      (() => readShards(source, { ...(source.kind && { schema: run.data.schema }), ...flags }, count)),
    device: { check: checkDevice, createTrainer: (model) => createTrainer(model) },
    watch: true,
  });
  const leave = (): void => {
    for (const session of sessions) session.leave();
  };
  void interrupted().then(leave);
  console.error(`Joining "${run.name}" with ${countOf(count, 'participant')}.`);

  const line = new ProgressLine();
  const ticker = setInterval(
    () =>
      line.show(
        describe(
          sessions.map(({ view }) => view),
          run,
        ),
      ),
    250,
  );
  const views = await Promise.all(sessions.map(({ done }) => done));
  clearInterval(ticker);
  line.clear();

  const failure = views.find(({ phase }) => phase === 'failed');
  if (failure) throw new InputError(failure.problem ?? 'a participant failed');
  if (views[0].run?.status === 'failed')
    throw new InputError(`the run "${run.name}" has failed; its dashboard says why`);
  console.error(describe(views, run));
}
