import { formatCount, type GroupsPicture } from '@tabflock/core';
import type { ReactElement } from 'react';

const MOST_GROUPS = 20;
const MOST_CHIPS = 48;

export function ClientGroups({ groups }: Pick<GroupsPicture, 'groups'>): ReactElement {
  return (
    <div className="client-groups">
      {groups.slice(0, MOST_GROUPS).map(({ label, clients }, place) => (
        <div key={label} data-tint={place % 4}>
          <span className="caption">{label}</span>
          <ul className="plain-list" aria-label={label}>
            {clients.slice(0, MOST_CHIPS).map((client) => (
              <li key={client} className="chip">
                #{client}
              </li>
            ))}
            {clients.length > MOST_CHIPS && (
              <li className="caption">and {formatCount(clients.length - MOST_CHIPS)} more</li>
            )}
            {clients.length === 0 && <li className="caption">nobody</li>}
          </ul>
        </div>
      ))}
      {groups.length > MOST_GROUPS && (
        <p className="caption">and {formatCount(groups.length - MOST_GROUPS)} more</p>
      )}
    </div>
  );
}
