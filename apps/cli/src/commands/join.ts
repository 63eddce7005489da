import { writeFile } from 'node:fs/promises';
import { resolve } from 'node:path';
import {
  checkData,
  findRun,
  type Session,
  type SessionView,
  SiteLink,
  startSessions,
} from '@tabflock/client';
import {
  classCountsOf,
  countOf,
  type Dataset,
  formatBytes,
  formatShare,
  hasEnded,
  InputError,
  messageOf,
  type OpenRun,
  type Reading,
  type ReadOptions,
  siteSummaryOf,
  takeExamples,
  templateOf,
  withTestSet,
} from '@tabflock/core';
import { partition, Source } from '@tabflock/data';
import { proxyFor } from '@tabflock/host/proxy';
import { checkDevice, createTrainer } from '@tabflock/training';
import { type Identity, takeIdentity, usualFolder } from '../identities.ts';
import { inert } from '../output.ts';
import { ProgressLine } from '../progress.ts';
import { interrupted } from '../signals.ts';
import { readFlags, showNotes } from '../sources.ts';
import { changesOnly, followTurns, prepareAsSite, showOutcome } from './join-study.ts';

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
    accuracy !== null && `${run.data.classes.length > 0 ? 'accuracy' : 'R²'} ${formatShare(accuracy)}`,
    epsilon !== undefined && `ε ${epsilon.toFixed(2)} of ${run.privacy?.budget}`,
    countOf(total('uploads'), 'upload'),
    `${formatBytes(total('bytesUp'))} up`,
    `${formatBytes(total('bytesDown'))} down`,
    problem,
  ]
    .filter(Boolean)
    .join(', ');
}

interface JoinOptions extends ReadOptions {
  count: number;
  data?: string;
  template?: string;
  shareFeatures?: boolean;
  identity?: string;
  once?: boolean;
  out?: string;
}

/** A site is one client whatever its file is called. Any other is known by its data too. */
async function identityFor(
  { id, study }: OpenRun,
  invite: string | undefined,
  { identity, data, count }: JoinOptions,
): Promise<Identity | undefined> {
  const folder = identity ?? usualFolder();
  const subject = JSON.stringify([invite, study || data === undefined ? null : resolve(data)]);
  return takeIdentity(folder, id, subject, count).catch((error: unknown) => {
    const fault = `the identity cannot be kept in ${folder}: ${messageOf(error)}`;
    if (study || identity) throw new InputError(`${fault}; choose a folder with --identity`);
    showNotes([`${fault}. A restart will join as a new client.`]);
    return undefined;
  });
}

/** Resolves with the last views. A study's log tells turns instead, since it may run for days. */
async function showProgress(sessions: Session[], run: OpenRun): Promise<SessionView[]> {
  const line = new ProgressLine();
  const say = run.study ? changesOnly() : (text: string): void => line.show(text);
  const ticker = setInterval(() => {
    const views = sessions.map(({ view }) => view);
    if (!run.study) say(describe(views, run));
    else if (views[0].problem) say(views[0].problem);
  }, 250);
  const views = await Promise.all(sessions.map(({ done }) => done));
  clearInterval(ticker);
  line.clear();
  return views;
}

export async function join(link: string, options: JoinOptions): Promise<void> {
  const { count, data, once, out } = options;
  const { endpoint, run: found, invite } = await findRun(link, proxyFor);
  const { name, study } = found;
  const flags = readFlags(options);
  if (options.template !== undefined) {
    if (data !== undefined || flags.read)
      throw new InputError('--template only writes a file, so it takes no data');
    return writeTemplate(options.template, found);
  }
  if (!study && (once || out !== undefined))
    throw new InputError(`--once and --out are for a site of a study, and "${name}" has no sites`);
  if (study && count > 1) throw new InputError('a site is one participant, so --count has to be 1');
  const site = study && new SiteLink(endpoint, found.id, invite ?? '');
  if (site && hasEnded(found.status)) {
    console.error(`The study "${inert(name)}" has ${found.status}.`);
    return showOutcome(site, out);
  }

  const source = data === undefined ? undefined : await Source.open(data);
  checkData({
    wanted: found.data,
    files: source && (source.kind ? 'raw' : 'encoded'),
    hasReadOptions: flags.read !== undefined,
    messages: {
      needsFiles: `the run "${name}" serves no data; give your own with --data`,
      takesNoRawFiles: `the run "${name}" takes IDX or LEAF files, and ${data} holds none`,
      unusedReadOptions: 'the options for reading files have no effect without --data',
    },
  });
  const readingFor = ({ data: { schema } }: OpenRun): Reading => ({
    ...(source?.kind && { schema }),
    ...(study?.poolsSums && { sums: true }),
    ...flags,
  });
  const identity = await identityFor(found, invite, options);
  const leaving = new AbortController();
  const leaveOnSignal = (): void => void interrupted().then(() => leaving.abort());

  let run: OpenRun | undefined = found;
  if (site && identity) {
    const own = study.poolsSums ? await source?.read(readingFor(found)) : undefined;
    const summary =
      own?.sums && siteSummaryOf(own.train.labels.length, classCountsOf(own.train), own.sums, study.minCount);
    leaveOnSignal();
    const { acceptUnusual } = options;
    run = await prepareAsSite({
      link: site,
      run,
      secret: identity.secrets[0],
      summary,
      own: Boolean(source),
      acceptUnusual,
      once,
      signal: leaving.signal,
    });
  }
  if (!run) return;
  const reading = readingFor(run);
  const sessions = await startSessions({
    endpoint,
    run: run.id,
    invite,
    count,
    secrets: identity?.secrets,
    store: site && identity?.store,
    shareFeatures: options.shareFeatures,
    loadData: source && (() => readShards(source, reading, count)),
    device: { check: checkDevice, createTrainer: (model) => createTrainer(model) },
    watch: true,
    signal: leaving.signal,
  });
  if (sessions.length === 0) return;
  leaving.signal.addEventListener('abort', () => {
    for (const session of sessions) session.leave();
  });
  leaveOnSignal();
  console.error(`Joining "${name}" with ${countOf(count, 'participant')}.`);
  if (site) void followTurns(site, sessions[0], once, leaving.signal).then(() => leaving.abort());
  const views = await showProgress(sessions, run);
  leaving.abort();

  const failure = views.find(({ phase }) => phase === 'failed');
  if (failure) throw new InputError(failure.problem ?? 'a participant failed');
  if (views[0].phase === 'replaced')
    throw new InputError('another command with the same identity has taken its place');
  if (views[0].run?.status === 'failed')
    throw new InputError(`the run "${name}" has failed; its dashboard says why`);
  console.error(describe(views, run));
  if (site && hasEnded((await site.study().catch(() => found)).status)) await showOutcome(site, out);
}
