import type { DashboardMessages } from '@tabflock/core';
import type { Namespace, Server } from 'socket.io';
import { isToken } from '../auth.ts';

/** Returns the way to tell every signed-in dashboard something. */
export function serveDashboards(io: Server, token: string): DashboardMessages {
  const dashboards: Namespace<Record<never, never>, DashboardMessages> = io.of('/admin');
  dashboards.use((socket, next) => {
    next(isToken(socket.handshake.auth.token, token) ? undefined : new Error('this needs the admin token'));
  });
  return {
    run: (summary) => dashboards.emit('run', summary),
    round: (update) => dashboards.emit('round', update),
  };
}
