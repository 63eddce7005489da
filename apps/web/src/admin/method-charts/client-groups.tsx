import { formatCount, type GroupsChart } from '@tabflock/core';
import type { ReactElement } from 'react';

const MAX_GROUPS = 20;
const MAX_CHIPS = 48;

export function ClientGroups({ groups }: Pick<GroupsChart, 'groups'>): ReactElement {
  return (
    <div className="client-groups">
      {groups.slice(0, MAX_GROUPS).map(({ label, clients }, place) => (
        <div key={label} data-tint={place % 4}>
          <span className="caption">{label}</span>
          <ul className="plain-list" aria-label={label}>
            {clients.slice(0, MAX_CHIPS).map((client) => (
              <li key={client} className="chip">
                #{client}
              </li>
            ))}
            {clients.length > MAX_CHIPS && (
              <li className="caption">and {formatCount(clients.length - MAX_CHIPS)} more</li>
            )}
            {clients.length === 0 && <li className="caption">nobody</li>}
          </ul>
        </div>
      ))}
      {groups.length > MAX_GROUPS && (
        <p className="caption">and {formatCount(groups.length - MAX_GROUPS)} more</p>
      )}
    </div>
  );
}
