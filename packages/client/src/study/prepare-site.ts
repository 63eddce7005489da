// What a site does before it trains, at each visit: it consents, sends its sums, and compares its columns with the rest.

import {
  type Consent,
  differencesOf,
  type ExplainedDifference,
  hasEnded,
  InputError,
  messageOf,
  type OpenRun,
  type SiteReport,
  type SiteSummary,
  type StudyView,
} from '@tabflock/core';
import { type SiteLink, StudyRefusal } from './site-link.ts';

/** The others may come in a second, or in days. */
const POLL_MS = { first: 500, most: 10_000 };

export interface Preparation {
  link: SiteLink;
  run: OpenRun;
  secret: string;
  by: Consent['by'];
  /** Needed where the study pools sums. */
  summary?: SiteSummary;
  /** Whether the person confirms that their columns are right, although they differ. */
  confirm(differences: ExplainedDifference[]): Promise<boolean> | boolean;
  /** Called while it waits for the other sites, or for a coordinator that is down. */
  onWaiting?(view: StudyView | undefined, problem?: string): void;
  signal?: AbortSignal;
}

export class UnconfirmedDifferences extends InputError {
  constructor(readonly differences: ExplainedDifference[]) {
    super(
      `these data differ grossly from the other sites':\n${differences.map(({ text }) => `- ${text}`).join('\n')}`,
    );
  }
}

function rest(milliseconds: number, signal?: AbortSignal): Promise<void> {
  return new Promise((resolve) => {
    const wake = (): void => {
      clearTimeout(timer);
      signal?.removeEventListener('abort', wake);
      resolve();
    };
    const timer = setTimeout(wake, signal?.aborted ? 0 : milliseconds);
    signal?.addEventListener('abort', wake);
  });
}

/** Resolves with the run once its scaling is final and the site may train. With nothing if it is aborted, or the run ends. */
export async function prepareSite({
  link,
  run,
  secret,
  by,
  summary,
  confirm,
  onWaiting,
  signal,
}: Preparation): Promise<OpenRun | undefined> {
  const { schema } = run.data;
  const send = (check?: SiteReport['check']): Promise<StudyView> => link.send(secret, { by, summary, check });
  const isReady = ({ sites, you = 0 }: StudyView): boolean => !summary || sites[you].ready;

  /** The organiser hears of a difference before the person has decided on it. */
  async function compare(view: StudyView): Promise<StudyView> {
    if (isReady(view) || !summary || !view.others || schema?.kind !== 'table') return view;
    const explained = differencesOf(schema.columns, summary, view.others);
    const differences = explained.map(({ column, kind }) => ({ column, kind }));
    const checked = await send({ differences, confirmed: false });
    if (isReady(checked)) return checked;
    if (!(await confirm(explained))) throw new UnconfirmedDifferences(explained);
    return send({ differences, confirmed: true });
  }

  let view: StudyView | undefined;
  for (let wait = POLL_MS.first; !signal?.aborted; wait = Math.min(POLL_MS.most, 1.1 * wait)) {
    try {
      view = await (view ? link.study() : send());
      if (hasEnded(view.status)) return undefined;
      view = await compare(view);
      if (view.isPrepared && isReady(view)) return await link.run();
      onWaiting?.(view);
    } catch (error) {
      if (error instanceof StudyRefusal || error instanceof UnconfirmedDifferences) throw error;
      onWaiting?.(view, messageOf(error));
    }
    await rest(wait, signal);
  }
  return undefined;
}
