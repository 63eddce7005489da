import { explainConnectError, openControlSocket } from '@tabflock/client';
import type { DashboardMessages } from '@tabflock/core';
import type { QueryClient } from '@tanstack/react-query';
import { useEffect, useState } from 'react';
import type { Socket } from 'socket.io-client';
import { pageBuild } from '../../shared/page-build.ts';
import { baseUrl } from '../../shared/root-path.ts';
import type { Connection } from './connection.ts';
import { runsQuery } from './queries.ts';
import { UpdateBatch } from './update-batch.ts';

const FLUSH_MS = 500;
const RETRY_MS = 3000;

/** Keeps `cache` up to date with every run for as long as the caller is mounted. */
export function useLiveFeed(
  cache: QueryClient,
  token: string,
): { connection: Connection; obstacle?: string; outdated: boolean } {
  const [connection, setConnection] = useState<Connection>('connecting');
  const [obstacle, setObstacle] = useState<string>();
  const [outdated, setOutdated] = useState(false);

  useEffect(() => {
    const batch = new UpdateBatch(cache);
    const socket: Socket<DashboardMessages> = openControlSocket(
      { baseUrl },
      '/admin',
      { token, build: pageBuild() },
      { reconnectionDelayMax: RETRY_MS },
    );
    let retry: number | undefined;

    async function catchUp(): Promise<void> {
      setConnection('live');
      setObstacle(undefined);
      // Whatever was asked for before this moment may lack events that the socket never carried.
      batch.clear();
      await cache.cancelQueries();
      await cache.invalidateQueries();
    }

    function lost(): void {
      setConnection('down');
      if (socket.active) return;
      // socket.io gives up when the server turns it away. If the token is why, this request signs out.
      void cache.invalidateQueries({ queryKey: runsQuery.queryKey });
      retry = window.setTimeout(() => socket.connect(), RETRY_MS);
    }

    socket.on('connect', catchUp).on('disconnect', lost).on('connect_error', lost);
    socket.on('connect_error', async (error) => {
      const { problem, blocked } = socket.active ? await explainConnectError({ baseUrl }, error) : {};
      setObstacle(blocked ? problem : undefined);
    });
    socket.on('outdated', () => setOutdated(true));
    socket.on('run', (summary) => batch.addRun(summary));
    socket.on('deleted', (runId) => batch.deleteRun(runId));
    socket.on('round', ({ runId, record, pictures }) => batch.addRound(runId, record, pictures));
    const flushing = setInterval(() => batch.flush(), FLUSH_MS);

    return () => {
      clearInterval(flushing);
      clearTimeout(retry);
      socket.off().disconnect();
    };
  }, [cache, token]);

  return { connection, obstacle, outdated };
}
