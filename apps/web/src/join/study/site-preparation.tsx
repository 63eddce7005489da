// Between a site's click and its training: its sums go out, and its columns are compared with the other sites'.

import { prepareSite, UnconfirmedDifferences } from '@tabflock/client';
import {
  type ExplainedDifference,
  messageOf,
  type OpenRun,
  type SiteSummary,
  siteSummaryOf,
} from '@tabflock/core';
import { Hourglass, TriangleAlert } from 'lucide-react';
import { type ReactElement, useEffect, useEffectEvent, useState } from 'react';
import { OwnExamples } from '../own/own-examples.ts';
import { Notice } from '../parts/notice.tsx';
import { Title } from '../parts/title.tsx';
import { type Seat, takeSeat } from '../state/seats.ts';
import { asSentence } from '../state/status.ts';
import { TurnCard } from './study-cards.tsx';
import { siteLinkFor, useStudy } from './use-study.ts';

interface Question {
  differences: ExplainedDifference[];
  answer(isConfirmed: boolean): void;
}

interface Props {
  run: OpenRun;
  own?: OwnExamples;
  onReady(run: OpenRun, own: OwnExamples | undefined, seat: Seat): void;
  /** It wants to choose other files, or the study has ended. */
  onBack(): void;
}

async function summaryOf(
  { study }: OpenRun,
  own: OwnExamples | undefined,
  signal: AbortSignal,
): Promise<SiteSummary | undefined> {
  const read = own && (own.summary ?? (await own.preview(signal)));
  return read?.sums && study && siteSummaryOf(read.examples, read.classCounts, read.sums, study.minCount);
}

function Differences({ differences, answer }: Question): ReactElement {
  return (
    <section className="card stack" role="alert">
      <Title>Your data differ from the other sites'</Title>
      <p>
        Nothing has been trained on them. This device has compared each column with the other sites, and
        found:
      </p>
      <ul className="reader-notes">
        {differences.map(({ text }) => (
          <li key={text}>
            <TriangleAlert size={15} /> {text}
          </li>
        ))}
      </ul>
      <div className="remember">
        <button type="button" className="button primary" onClick={() => answer(false)}>
          Correct my data
        </button>
        <button type="button" className="button" onClick={() => answer(true)}>
          They are right as they are
        </button>
      </div>
    </section>
  );
}

export function SitePreparation({ run, own, onReady, onBack }: Props): ReactElement {
  const study = useStudy(run);
  const [question, setQuestion] = useState<Question>();
  const [waiting, setWaiting] = useState<{ problem?: string }>();
  const [failure, setFailure] = useState<string>();

  const prepare = useEffectEvent(async (signal: AbortSignal): Promise<void> => {
    const link = siteLinkFor(run.id);
    const [summary, { sites, you = 0 }] = await Promise.all([summaryOf(run, own, signal), link.study()]);
    const seat = await takeSeat(run.id, {
      isSite: true,
      place: sites[you].name,
      fingerprint: own?.summary?.fingerprint,
    });
    const confirm = (differences: ExplainedDifference[]): Promise<boolean> =>
      new Promise<boolean>((answer) => setQuestion({ differences, answer })).finally(() =>
        setQuestion(undefined),
      );
    const onWaiting = (_: unknown, problem?: string): void => setWaiting({ problem });
    let ready: OpenRun | undefined;
    try {
      ready = await prepareSite({
        link,
        run,
        secret: seat.secret,
        by: 'page',
        summary,
        confirm,
        onWaiting,
        signal,
      });
    } finally {
      if (!ready || signal.aborted) seat.release();
    }
    if (signal.aborted) return;
    if (!ready) return onBack();
    const isRescaled = JSON.stringify(ready.data.schema) !== JSON.stringify(run.data.schema);
    onReady(ready, own && isRescaled ? new OwnExamples(own.given, ready) : own, seat);
  });
  const fail = useEffectEvent((error: unknown): void =>
    error instanceof UnconfirmedDifferences ? onBack() : setFailure(messageOf(error)),
  );

  useEffect(() => {
    const leaving = new AbortController();
    prepare(leaving.signal).catch((error: unknown) => leaving.signal.aborted || fail(error));
    return () => leaving.abort();
  }, []);

  const back = (
    <button type="button" className="button" onClick={onBack}>
      Back
    </button>
  );
  if (failure)
    return (
      <main data-phase="failed">
        <Notice icon={TriangleAlert} tone="trouble" title="This tab cannot join" actions={back}>
          {asSentence(failure)}
        </Notice>
      </main>
    );
  return (
    <main data-phase={question ? 'confirming' : 'preparing'}>
      {question ? (
        <Differences {...question} />
      ) : (
        <Notice
          icon={Hourglass}
          tone={waiting?.problem ? 'trouble' : 'waiting'}
          title={waiting && !waiting.problem ? 'Your part is done for now' : 'Joining the study'}
          actions={back}
        >
          {waiting?.problem
            ? 'The coordinator cannot be reached just now. This page keeps trying by itself.'
            : waiting
              ? 'Training begins once every site has compared its columns with the others. Leave this tab open and it goes on by itself, or close it and open your link again later.'
              : 'Telling the coordinator that you take part.'}
        </Notice>
      )}
      {study && <TurnCard study={study} />}
    </main>
  );
}
