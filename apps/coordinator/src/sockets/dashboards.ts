import type { DashboardMessages } from '@tabflock/core';
import type { Namespace, Server } from 'socket.io';
import { isToken } from '../http/auth.ts';
import { isOtherBuild } from '../http/page-build.ts';

/** Returns the way to tell every signed-in dashboard something. */
export function serveDashboards(io: Server, token: string): Omit<DashboardMessages, 'outdated'> {
  const dashboards: Namespace<Record<never, never>, DashboardMessages> = io.of('/admin');
  dashboards.use((socket, next) => {
    next(isToken(socket.handshake.auth.token, token) ? undefined : new Error('this needs the admin token'));
  });
  dashboards.on('connection', (socket) => {
    if (isOtherBuild(socket.handshake.auth.build)) socket.emit('outdated');
  });
  return {
    run: (summary) => dashboards.emit('run', summary),
    round: (update) => dashboards.emit('round', update),
    deleted: (runId) => dashboards.emit('deleted', runId),
  };
}
