import { type Backend, type ClientView, countOf, formatBytes, formatCount } from '@tabflock/core';
import { TriangleAlert } from 'lucide-react';
import type { ReactNode } from 'react';
import { asLabel, formatMagnitude, NO_VALUE } from '../format.ts';

export interface Column {
  label: string;
  numeric?: boolean;
  key: keyof ClientView;
  show(client: ClientView): ReactNode;
}

const BACKEND_NAMES: Partial<Record<Backend, string>> = { webgpu: 'WebGPU', wasm: 'WebAssembly' };

function numberColumn(
  label: string,
  key: 'loss' | 'updateSize' | 'examples' | 'staleness' | 'uploads' | 'refusals' | 'bytesUp' | 'bytesDown',
  format: (value: number) => string,
): Column {
  return {
    label,
    numeric: true,
    key,
    show: (client) => (client[key] === null ? NO_VALUE : format(client[key])),
  };
}

export const COLUMNS: Column[] = [
  {
    label: 'Client',
    key: 'client',
    show: ({ client, name }) => (name ? <span className="client-name">{name}</span> : `#${client}`),
  },
  {
    label: 'State',
    key: 'state',
    show: ({ state }) => (
      <>
        <span className="dot" data-state={state} />
        {asLabel(state)}
      </>
    ),
  },
  numberColumn('Loss', 'loss', formatMagnitude),
  numberColumn('Update size', 'updateSize', formatMagnitude),
  {
    label: 'Backend',
    key: 'backend',
    show: ({ backend }) => (backend === null ? NO_VALUE : (BACKEND_NAMES[backend] ?? backend)),
  },
  numberColumn('Examples', 'examples', formatCount),
  numberColumn('Staleness', 'staleness', (rounds) => countOf(rounds, 'round')),
  numberColumn('Uploads', 'uploads', formatCount),
  numberColumn('Uploaded', 'bytesUp', formatBytes),
  numberColumn('Downloaded', 'bytesDown', formatBytes),
  numberColumn('Refused', 'refusals', formatCount),
  {
    label: 'Problem',
    key: 'problem',
    numeric: true,
    show: ({ problem }) =>
      problem === null ? NO_VALUE : <TriangleAlert className="problem-mark" role="img" aria-label="Yes" />,
  },
];
