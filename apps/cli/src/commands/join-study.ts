// What `join` does for a site of a study, before and after its training.

import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { prepareSite, type Session, type SiteLink, UnconfirmedDifferences } from '@tabflock/client';
import {
  describeTurn,
  InputError,
  NOT_TESTED,
  type OpenRun,
  type SiteSummary,
  type StudyView,
  whatLeaves,
} from '@tabflock/core';
import { filesIn, inMemory } from '@tabflock/data/own';
import { writeFiles } from '@tabflock/host/export-run';
import { inert } from '../output.ts';
import { resultsText } from '../results-text.ts';

const TURN_CHECK_MS = 500;

const isAwaited = ({ sites, you = 0 }: StudyView): boolean => sites[you].task !== null;

/** Prints a line only when it changes, so that a log of days stays short. */
export function changesOnly(): (text: string) => void {
  let last: string | undefined;
  return (text) => {
    if (text !== last) console.error(inert(text));
    last = text;
  };
}

function termsOf(run: OpenRun, site: string, own: boolean): string {
  const { organiser, purpose, contact } = run.study ?? {};
  const facts = Object.entries({ 'Run by': organiser, Purpose: purpose, Contact: contact }).flatMap(
    ([name, value]) => (value ? `${name}: ${value}` : []),
  );
  return [
    `You are ${site} in the study "${run.name}".`,
    ...facts,
    'By joining, you agree that this leaves your site:',
    ...whatLeaves(run, own).map((phrase) => `- ${phrase}`),
  ].join('\n');
}

interface Site {
  link: SiteLink;
  run: OpenRun;
  secret: string;
  summary?: SiteSummary;
  own: boolean;
  acceptUnusual?: boolean;
  once?: boolean;
  signal: AbortSignal;
}

/** Resolves with the run once the site may train, and with nothing if it is to end here. */
export async function prepareAsSite({
  link,
  run,
  own,
  acceptUnusual,
  once,
  signal,
  ...site
}: Site): Promise<OpenRun | undefined> {
  const { sites, you = 0 } = await link.study();
  if (!sites[you].consent) console.error(inert(termsOf(run, sites[you].name, own)));
  const [say, leaving] = [changesOnly(), new AbortController()];
  return prepareSite({
    ...site,
    link,
    run,
    by: 'command',
    confirm(differences) {
      if (acceptUnusual) for (const { text } of differences) console.error(`Confirmed: ${inert(text)}`);
      return Boolean(acceptUnusual);
    },
    onWaiting(view, problem) {
      say(problem ? `Trying again: ${problem}` : view ? describeTurn(view) : '');
      if (once && view && !problem && !isAwaited(view)) leaving.abort();
    },
    signal: AbortSignal.any([signal, leaving.signal]),
  }).catch((error: unknown) => {
    if (!(error instanceof UnconfirmedDifferences)) throw error;
    throw new InputError(
      `${error.message}\nCorrect the file, and join again. If it is right as it is, add --accept-unusual.`,
    );
  });
}

/** Says whose turn it is as that changes. With `once`, resolves when nothing more is asked of the site. */
export async function followTurns(
  link: SiteLink,
  session: Session,
  once: boolean | undefined,
  signal: AbortSignal,
): Promise<void> {
  const say = changesOnly();
  while (!signal.aborted) {
    const view = await link.study().catch(() => undefined);
    if (view) say(describeTurn(view));
    // With every part done, the round is about to close, and the next may want this site.
    const isSettled = view && (view.status !== 'running' || view.sites.some(({ task }) => task));
    // The coordinator has an upload before the session hears so.
    if (once && view && isSettled && !isAwaited(view) && session.view.phase !== 'uploading') return;
    await sleep(once ? TURN_CHECK_MS : 10 * TURN_CHECK_MS, undefined, { signal }).catch(() => {});
  }
}

/** Prints the results of a study that has ended, and with `out` saves its model and its report. */
export async function showOutcome(link: SiteLink, out?: string): Promise<void> {
  const results = await link.results();
  if (results) console.log(resultsText(results));
  else console.error(`There are no results, since ${NOT_TESTED}.`);
  if (out === undefined)
    return console.error('To save the model and the report, run this again with --out FOLDER.');
  const bytesOf = async (name: Parameters<SiteLink['file']>[0]): Promise<Uint8Array> =>
    new Uint8Array(await (await link.file(name)).arrayBuffer());
  await writeFiles(join(out, 'model'), await filesIn([inMemory('model.zip', await bytesOf('site/export'))]));
  await writeFiles(out, { 'report.html': await bytesOf('report') });
  console.error(`Saved the model and the report in ${out}.`);
}
