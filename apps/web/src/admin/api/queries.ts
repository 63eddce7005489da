import type {
  Catalog,
  CheckpointList,
  ClientView,
  ClientWindow,
  InviteView,
  ModelResults,
  RoundCharts,
  RunDetail,
  RunSummary,
  StudyView,
} from '@tabflock/core';
import {
  keepPreviousData,
  QueryClient,
  queryOptions,
  type UseMutationResult,
  useMutation,
  useQuery,
  useQueryClient,
} from '@tanstack/react-query';
import { useContext, useEffect, useEffectEvent } from 'react';
import { ConnectionContext } from './connection.ts';
import { fetchFile, Refusal, type RequestOptions, request } from './request.ts';

/** How many recent rounds of charts are kept, and so how tall a heat map gets. */
export const CHART_ROUNDS = 48;

/** How many records of a run are fetched, however many rounds it has. */
export const POINTS = 1000;

export function createQueryClient(): QueryClient {
  return new QueryClient({
    defaultOptions: {
      // The socket keeps the cache fresh. A coordinator on this machine is there even when offline.
      queries: {
        staleTime: Number.POSITIVE_INFINITY,
        networkMode: 'always',
        retry: (failures, error) => failures < 1 && !(error instanceof Refusal),
      },
      mutations: { networkMode: 'always' },
    },
  });
}

export const runPath = (id: string): string => `/runs/${encodeURIComponent(id)}`;

export const runsQuery = queryOptions({
  queryKey: ['runs'],
  queryFn: ({ signal }) => request<RunSummary[]>('/runs', { signal }),
});

export const catalogQuery = queryOptions({
  queryKey: ['catalog'],
  queryFn: ({ signal }) => request<Catalog>('/catalog', { signal }),
});

export const roundsQuery = (id: string) =>
  queryOptions({
    queryKey: ['rounds', id],
    queryFn: async ({ signal }) =>
      (await request<RunDetail>(`${runPath(id)}?points=${POINTS}`, { signal })).rounds,
    // Comparing thousands of records on every update would cost more than it saves.
    structuralSharing: false,
  });

export const chartsQuery = (id: string) =>
  queryOptions({
    queryKey: ['pictures', id],
    queryFn: ({ signal }) =>
      request<RoundCharts[]>(`${runPath(id)}/pictures?last=${CHART_ROUNDS}`, { signal }),
    structuralSharing: false,
  });

export const checkpointsQuery = (id: string) =>
  queryOptions({
    queryKey: ['checkpoints', id],
    queryFn: ({ signal }) => request<CheckpointList>(`${runPath(id)}/checkpoints`, { signal }),
    staleTime: 0,
    refetchInterval: 3000,
  });

export interface ClientPage {
  sort: keyof ClientView;
  order: 'asc' | 'desc';
  offset: number;
}

/**
 * Rows in one answer. A page starts at a multiple of half of this, so the visible rows always lie within one
 * page.
 */
export const PAGE_ROWS = 100;

export const clientsQuery = (id: string, { sort, order, offset }: ClientPage) =>
  queryOptions({
    queryKey: ['clients', id, sort, order, offset],
    queryFn: ({ signal }) =>
      request<ClientWindow>(
        `${runPath(id)}/clients/window?sort=${sort}&order=${order}&offset=${offset}&limit=${PAGE_ROWS}`,
        { signal },
      ),
    placeholderData: keepPreviousData,
    staleTime: 0,
    gcTime: 5000,
    refetchInterval: 1000,
  });

export const invitesQuery = (id: string) =>
  queryOptions({
    queryKey: ['invites', id],
    queryFn: ({ signal }) => request<InviteView[]>(`${runPath(id)}/invites`, { signal }),
    refetchInterval: 3000,
  });

export const studyQuery = (id: string) =>
  queryOptions({
    queryKey: ['study', id],
    queryFn: ({ signal }) => request<StudyView>(`${runPath(id)}/study`, { signal }),
    staleTime: 0,
    refetchInterval: 2000,
  });

/** Asked for again when the run's status changes, and now and then while it runs. */
export const resultsQuery = ({ id, status, rollbacks }: RunSummary) =>
  queryOptions({
    queryKey: ['results', id, status, rollbacks],
    queryFn: ({ signal }) => request<ModelResults | null>(`${runPath(id)}/results`, { signal }),
    placeholderData: (earlier, query) => (query?.queryKey[1] === id ? earlier : undefined),
    staleTime: 0,
    refetchInterval: status === 'running' && 3000,
  });

export const runFileQuery = ({ id, config }: RunSummary) =>
  queryOptions({
    queryKey: ['run file', id, config],
    queryFn: async () => (await fetchFile(`${runPath(id)}/run-file`)).text(),
  });

export interface Command extends Pick<RequestOptions, 'method' | 'body'> {
  path: string;
}

/** Stays pending until the list of runs shows the outcome, be it a change or the reason for a refusal. */
export function useCommand(): UseMutationResult<RunSummary, Error, Command> {
  const cache = useQueryClient();
  const command = useMutation({
    mutationFn: ({ path, method = 'POST', body }: Command) => request<RunSummary>(path, { method, body }),
    onSettled: () => cache.invalidateQueries({ queryKey: runsQuery.queryKey }),
  });

  // "Cannot be reached" stops being true when the connection is back. A refusal still stands.
  const live = useContext(ConnectionContext) === 'live';
  const forgetOutage = useEffectEvent(() => {
    if (command.error && !(command.error instanceof Refusal)) command.reset();
  });
  useEffect(() => {
    if (live) forgetOutage();
  }, [live]);

  return command;
}

export function useMethodTitle(name: string): string {
  const { data } = useQuery(catalogQuery);
  return data?.methods.find((method) => method.name === name)?.title ?? name;
}
