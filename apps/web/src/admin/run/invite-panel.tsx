import './invite-panel.css';
import { formatCount, type InviteView, type RunSummary } from '@tabflock/core';
import { useQuery } from '@tanstack/react-query';
import { Plus } from 'lucide-react';
import { type ReactElement, type SyntheticEvent, useRef, useState } from 'react';
import { invitesQuery, runPath, useCommand } from '../api/queries.ts';
import { TextInput } from '../create/inputs.tsx';
import { ConfirmButton } from '../ui/confirm-button.tsx';
import { CopyButton } from '../ui/copy-button.tsx';
import { Notice } from '../ui/notice.tsx';
import { Panel } from '../ui/panel.tsx';
import { NotLoaded } from '../ui/placeholders.tsx';

interface InviteRowProps {
  invite: InviteView;
  /** Of the run's invitations. */
  path: string;
  onRevoked(): void;
}

function InviteRow({ invite, path, onRevoked }: InviteRowProps): ReactElement {
  const link = useRef<HTMLElement>(null);
  const { label, url, joined, seats, revoked } = invite;
  return (
    <li className="row">
      <div>
        <strong>{label}</strong>{' '}
        <span className="caption">
          {formatCount(joined)}
          {seats !== null && ` of ${formatCount(seats)}`} joined{revoked && ' · revoked'}
        </span>
        {!revoked && <code ref={link}>{url}</code>}
      </div>
      {!revoked && (
        <>
          <CopyButton label="Copy" source={link} />
          <ConfirmButton
            className="small"
            title={`Revoke “${label}”?`}
            text="The link stops working, and the clients that joined through it are removed. What they have contributed stays in the model."
            action="Revoke link"
            command={{ path: `${path}/${invite.invite}`, method: 'DELETE' }}
            onDone={onRevoked}
          >
            Revoke
          </ConfirmButton>
        </>
      )}
    </li>
  );
}

export function InvitePanel({ run }: { run: RunSummary }): ReactElement {
  const query = useQuery(invitesQuery(run.id));
  const command = useCommand();
  const [label, setLabel] = useState('');
  const [seats, setSeats] = useState('');
  const path = `${runPath(run.id)}/invites`;
  const refresh = (): void => void query.refetch();

  function issue(event: SyntheticEvent): void {
    event.preventDefault();
    if (command.isPending) return;
    const body = {
      label: label.trim() || `Link ${(query.data?.length ?? 0) + 1}`,
      ...(seats && { seats: Number(seats) }),
    };
    command.mutate({ path, body }, { onSuccess: refresh });
    setLabel('');
  }

  return (
    <Panel
      title="Invitations"
      caption="Only these links let a client join. Give each person or team its own."
      className="invites"
    >
      {!query.data && <NotLoaded query={query} what="the invitations" />}
      <ul className="plain-list">
        {query.data?.map((invite) => (
          <InviteRow key={invite.invite} invite={invite} path={path} onRevoked={refresh} />
        ))}
      </ul>
      <form className="row" onSubmit={issue}>
        <TextInput type="text" label="For whom" value={label} onChange={setLabel} />
        <TextInput type="number" label="Seats" placeholder="Any number" value={seats} onChange={setSeats} />
        <button type="submit" className="button" aria-disabled={command.isPending}>
          <Plus /> New link
        </button>
      </form>
      {command.error && <Notice tone="danger">{command.error.message}</Notice>}
    </Panel>
  );
}
