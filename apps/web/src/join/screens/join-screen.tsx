import { countOf, hasEnded, isBuiltInModel, type OpenRun } from '@tabflock/core';
import { ArrowRight } from 'lucide-react';
import { type ReactElement, useState } from 'react';
import type { OwnExamples } from '../own/own-examples.ts';
import { OwnFilesCard } from '../own/own-files-card.tsx';
import { Disclosure } from '../parts/disclosure.tsx';
import { Flock } from '../parts/flock.tsx';
import { PrivacyCard } from '../parts/privacy-card.tsx';
import { RunBadge } from '../parts/run-badge.tsx';
import { RunFacts } from '../parts/run-facts.tsx';
import { SpeedCard } from '../parts/speed-card.tsx';
import { Title } from '../parts/title.tsx';
import { inviteCode } from '../state/address.ts';
import type { Tally } from '../state/tally.ts';
import { usePolled } from '../state/use-polled.ts';
import { ConsentField, TermsCard, TurnCard } from '../study/study-cards.tsx';
import { useStudy } from '../study/use-study.ts';
import { EndedRun } from './ended-run.tsx';
import { DeletedRun, NotInvited } from './notices.tsx';

interface Props {
  first: OpenRun;
  /** What the tab did, if it has just left. */
  farewell?: Tally;
  /** The tab has been reloaded, and is looking for its remembered files. */
  rejoining?: boolean;
  onJoin(run: OpenRun, own?: OwnExamples): void;
}

export function JoinScreen({ first, farewell, rejoining, onJoin }: Props): ReactElement {
  const { value: run = first, problem, reason } = usePolled<OpenRun>(`/api/join/${first.id}`);
  const study = useStudy(first);
  const [agrees, setAgrees] = useState(false);
  if (reason) return <NotInvited reason={reason} />;
  if (problem === 'not-found') return <DeletedRun run={run} />;
  if (hasEnded(run.status)) return <EndedRun run={run} />;

  const site = study?.sites[study.you ?? 0];
  const isGiven = agrees || Boolean(site?.consent);
  const consent = run.study && {
    isGiven,
    field:
      site && !site.consent ? (
        <ConsentField name={site.name} isGiven={isGiven} onChange={setAgrees} />
      ) : undefined,
  };
  const disclosure = <Disclosure run={run} own={run.data.own} />;
  return (
    <main data-phase={farewell && 'left'}>
      {farewell && (
        <p className="banner" data-tone="done" role="status">
          You have left, after {countOf(farewell.uploads, 'update')}. This tab has stopped training
          {inviteCode() ? '. This browser can take its place again.' : ' and forgotten its place in the run.'}
        </p>
      )}
      {typeof WebAssembly === 'undefined' && (
        <p className="banner" data-tone="trouble" role="alert">
          This browser cannot train, because WebAssembly is turned off, for example by Apple's Lockdown Mode.
          Turn it on for this site, or open the link in another browser.
        </p>
      )}
      {problem && (
        <p className="banner" data-tone="trouble" role="status">
          The coordinator cannot be reached just now. This page keeps trying by itself.
        </p>
      )}
      <div className="hero">
        <div className="pitch">
          <RunBadge run={run} />
          <Title>{run.name}</Title>
          <p className="lede">
            {run.study
              ? `This link is for ${site?.name ?? 'one site'}, in a study whose sites train one model together.`
              : 'Lend this tab to a model that many browsers train together.'}
            {!run.revealing && ' Each learns from its own examples, and sends back only what it learned.'}
          </p>
          {run.revealing && (
            <p className="banner" data-tone="trouble" role="note">
              <span>
                <strong>This run does not keep your examples private.</strong> It uploads the label of every
                example, and features from which the example can largely be rebuilt. Join only if you would
                trust the organiser with the data itself.
              </span>
            </p>
          )}
          {!run.data.own && consent?.field}
          {!run.data.own && (
            <button
              type="button"
              className="button primary join"
              disabled={consent && !isGiven}
              onClick={() => onJoin(run)}
            >
              {farewell ? 'Join again' : 'Join this run'}
              <ArrowRight size={18} />
            </button>
          )}
          <p className="muted small">
            Nothing to install. It uses this device's processor and network until you pause or leave.
          </p>
        </div>
        {study ? <TurnCard study={study} /> : !run.study && <Flock online={run.online} />}
      </div>
      {run.study && <TermsCard terms={run.study} />}
      {run.study && !site?.consent && disclosure}
      {first.data.schema && (
        <OwnFilesCard
          run={first}
          schema={first.data.schema}
          rejoining={rejoining}
          consent={consent}
          onJoin={(own) => onJoin(run.study ? first : run, own)}
        />
      )}
      {run.privacy && <PrivacyCard privacy={run.privacy} />}
      {(!run.study || site?.consent) && disclosure}
      <RunFacts run={run} />
      {isBuiltInModel(run.model) && <SpeedCard run={run} />}
    </main>
  );
}
