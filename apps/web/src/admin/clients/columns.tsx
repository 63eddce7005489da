import {
  type Backend,
  type ClientState,
  type ClientView,
  countOf,
  formatBytes,
  formatCount,
} from '@tabflock/core';
import type { ReactNode } from 'react';
import { asLabel, NO_VALUE } from '../format.ts';

export interface Column {
  label: string;
  numeric?: boolean;
  /** Clients without a value go last, whichever way the column is sorted. */
  sortBy(client: ClientView): number | string | null;
  show(client: ClientView): ReactNode;
}

export interface Order {
  column: Column;
  descending: boolean;
}

/** Busiest first. */
export const STATES: ClientState[] = [
  'training',
  'uploading',
  'done',
  'idle',
  'loading',
  'paused',
  'offline',
  'left',
];

const BACKEND_NAMES: Partial<Record<Backend, string>> = { webgpu: 'WebGPU', wasm: 'WebAssembly' };

function numberColumn(
  label: string,
  key: 'examples' | 'staleness' | 'uploads' | 'refusals' | 'bytesUp' | 'bytesDown',
  format: (value: number) => string,
): Column {
  return {
    label,
    numeric: true,
    sortBy: (client) => client[key],
    show: (client) => (client[key] === null ? NO_VALUE : format(client[key])),
  };
}

export const COLUMNS: Column[] = [
  { label: 'Client', sortBy: ({ client }) => client, show: ({ client }) => `#${client}` },
  {
    label: 'State',
    sortBy: ({ state }) => STATES.indexOf(state),
    show: ({ state }) => (
      <>
        <span className="dot" data-state={state} />
        {asLabel(state)}
      </>
    ),
  },
  {
    label: 'Backend',
    sortBy: ({ backend }) => backend,
    show: ({ backend }) => (backend === null ? NO_VALUE : (BACKEND_NAMES[backend] ?? backend)),
  },
  numberColumn('Examples', 'examples', formatCount),
  numberColumn('Staleness', 'staleness', (rounds) => countOf(rounds, 'round')),
  numberColumn('Uploads', 'uploads', formatCount),
  numberColumn('Bytes up', 'bytesUp', formatBytes),
  numberColumn('Bytes down', 'bytesDown', formatBytes),
  numberColumn('Refused', 'refusals', formatCount),
  {
    label: 'Problem',
    sortBy: ({ problem }) => problem,
    show: ({ problem }) => (problem === null ? NO_VALUE : <span className="client-problem">{problem}</span>),
  },
];

export function sortClients(clients: ClientView[], { column, descending }: Order): ClientView[] {
  return clients.toSorted((first, second) => {
    const [a, b] = [column.sortBy(first), column.sortBy(second)];
    if (a === b) return first.client - second.client;
    if (a === null || b === null) return a === null ? 1 : -1;
    return a < b === descending ? 1 : -1;
  });
}
