import './invite-panel.css';
import {
  countOf,
  describeDifference,
  describeSite,
  describeTurn,
  hasEnded,
  type RunSummary,
  type SiteView,
  type StudyView,
} from '@tabflock/core';
import { useQuery } from '@tanstack/react-query';
import { type ReactElement, useRef } from 'react';
import { runPath, studyQuery } from '../api/queries.ts';
import { asSentence } from '../format.ts';
import { ConfirmButton } from '../ui/confirm-button.tsx';
import { CopyButton } from '../ui/copy-button.tsx';
import { Panel } from '../ui/panel.tsx';
import { NotLoaded } from '../ui/placeholders.tsx';

const moment = (iso: string): string =>
  new Date(iso).toLocaleString(undefined, { dateStyle: 'medium', timeStyle: 'short' });

interface RowProps {
  site: SiteView;
  study: StudyView;
  path: string;
  onChanged(): void;
}

function SiteRow({ site, study, path, onChanged }: RowProps): ReactElement {
  const link = useRef<HTMLElement>(null);
  const { name, examples, rounds, consent, lastSeenAt, online, differences = [], problem, url } = site;
  const isOver = hasEnded(study.status);
  const facts = [
    examples !== null && countOf(examples, 'example'),
    rounds > 0 && `counted in ${countOf(rounds, 'round')}`,
    consent && `agreed ${moment(consent.at)}`,
    online ? 'online' : lastSeenAt && `last seen ${moment(lastSeenAt)}`,
  ];
  return (
    <li className="row" aria-label={name}>
      <div>
        <strong>{name}</strong>{' '}
        {(!isOver || site.removed) && (
          <span
            className="badge"
            data-status={site.task ? 'waiting' : site.ready && !site.removed ? 'running' : 'created'}
          >
            <span className="dot" />
            {describeSite(site, study)}
          </span>
        )}
        <p className="caption">{facts.filter(Boolean).join(' · ')}</p>
        {differences.length > 0 && (
          <p className="caption">
            {site.ready ? 'Confirmed' : 'Stopped'}: {differences.map(describeDifference).join('; ')}.
          </p>
        )}
        {problem && <p className="caption">{asSentence(problem)}</p>}
        {url && <code ref={link}>{url}</code>}
      </div>
      {url && <CopyButton label="Copy" source={link} />}
      {url && !isOver && (
        <>
          <ConfirmButton
            className="small"
            title={`Move ${name} to another device?`}
            text="It gets a new link, which you send to it. The old link and the old device stop working. All that it has done stays."
            action="Make a new link"
            command={{ path: `${path}/sites/${site.site}/move` }}
            onDone={onChanged}
          >
            Move
          </ConfirmButton>
          <ConfirmButton
            className="small"
            title={`Remove ${name} from the study?`}
            text="The study stops waiting for it, and it cannot come back. What it has contributed stays in the model."
            action="Remove site"
            command={{ path: `${path}/clients/${site.site}`, method: 'DELETE' }}
            onDone={onChanged}
          >
            Remove
          </ConfirmButton>
        </>
      )}
    </li>
  );
}

export function SitesPanel({ run }: { run: RunSummary }): ReactElement {
  const query = useQuery(studyQuery(run.id));
  const { data: study } = query;
  const about = hasEnded(run.status)
    ? "Each site's link goes on showing it the results and the model."
    : 'Send each site its own link.';
  return (
    <Panel title="Sites" caption={study && `${describeTurn(study)} ${about}`} className="invites">
      {!study && <NotLoaded query={query} what="the sites" />}
      <ul className="plain-list">
        {study?.sites.map((site) => (
          <SiteRow
            key={site.site}
            site={site}
            study={study}
            path={runPath(run.id)}
            onChanged={() => void query.refetch()}
          />
        ))}
      </ul>
    </Panel>
  );
}
