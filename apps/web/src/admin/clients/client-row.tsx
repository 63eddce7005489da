import type { ClientId, ClientView } from '@tabflock/core';
import { UserX } from 'lucide-react';
import type { ReactElement, Ref } from 'react';
import { asSentence } from '../format.ts';
import { COLUMNS } from './columns.tsx';

interface ClientRowProps {
  index: number;
  /** Absent while its page is being fetched. */
  client?: ClientView;
  onRemove(client: ClientId): void;
  ref: Ref<HTMLTableSectionElement>;
}

/** A client's figures, and under them its problem, where no sideways scroll can hide it. */
export function ClientRow({ index, client, onRemove, ref }: ClientRowProps): ReactElement {
  return (
    <tbody data-index={index} ref={ref}>
      <tr aria-rowindex={index + 2}>
        <th scope="row">{client ? COLUMNS[0].show(client) : '…'}</th>
        {COLUMNS.slice(1).map((column) => (
          <td key={column.key} data-numeric={column.numeric}>
            {client && column.show(client)}
          </td>
        ))}
        <td className="client-action">
          {client && client.state !== 'removed' && (
            <button
              type="button"
              className="button quiet small"
              title="Remove"
              aria-label={`Remove client ${client.client}`}
              onClick={() => onRemove(client.client)}
            >
              <UserX />
            </button>
          )}
        </td>
      </tr>
      {client?.problem && (
        <tr aria-rowindex={index + 2}>
          <td colSpan={COLUMNS.length + 1}>
            <p className="client-problem">{asSentence(client.problem)}</p>
          </td>
        </tr>
      )}
    </tbody>
  );
}
