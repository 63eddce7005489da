import type { ClientId, ClientWindow } from '@tabflock/core';
import { useVirtualizer } from '@tanstack/react-virtual';
import { ArrowDown, ArrowUp } from 'lucide-react';
import { type ReactElement, useRef } from 'react';
import { ScrollArea } from '../../shared/scroll-area.tsx';
import { type ClientPage, PAGE_ROWS } from '../api/queries.ts';
import { ClientRow } from './client-row.tsx';
import { COLUMNS, type Column } from './columns.tsx';

const ROW_PIXELS = 34;

interface ClientTableProps {
  loaded: ClientWindow;
  page: ClientPage;
  onMove(page: ClientPage): void;
  onRemove(client: ClientId): void;
}

/** Only the rows in view are drawn, and only those near them are fetched. */
export function ClientTable({ loaded, page, onMove, onRemove }: ClientTableProps): ReactElement {
  const scroller = useRef<HTMLElement>(null);
  const virtualizer = useVirtualizer({
    count: loaded.total,
    getScrollElement: () => scroller.current,
    estimateSize: () => ROW_PIXELS,
    overscan: 6,
    onChange({ range }) {
      const step = PAGE_ROWS / 2;
      const offset = step * Math.floor(Math.max(0, (range?.startIndex ?? 0) - 10) / step);
      if (offset !== page.offset) onMove({ ...page, offset });
    },
  });
  // A correction would cut short the smooth scroll of a key such as End.
  virtualizer.shouldAdjustScrollPositionOnItemSizeChange = () => false;
  const rows = virtualizer.getVirtualItems();
  const gap = (height: number): ReactElement | false =>
    height > 0 && (
      <tbody aria-hidden>
        <tr style={{ height }} />
      </tbody>
    );

  function sortBy({ key, numeric }: Column): void {
    const descending = key === page.sort ? page.order === 'asc' : numeric;
    scroller.current?.scrollTo({ top: 0 });
    onMove({ sort: key, order: descending ? 'desc' : 'asc', offset: 0 });
  }

  const direction = page.order === 'desc' ? 'descending' : 'ascending';
  return (
    <ScrollArea label="Client table" ref={scroller}>
      <table className="client-table" aria-rowcount={loaded.total + 1}>
        <thead>
          <tr aria-rowindex={1}>
            {COLUMNS.map((column) => (
              <th
                key={column.key}
                scope="col"
                data-column={column.key}
                data-numeric={column.numeric}
                aria-sort={column.key === page.sort ? direction : undefined}
              >
                <button type="button" onClick={() => sortBy(column)}>
                  {column.label}
                  {page.order === 'desc' ? <ArrowDown /> : <ArrowUp />}
                </button>
              </th>
            ))}
            <th scope="col" className="client-action">
              <span className="visually-hidden">Actions</span>
            </th>
          </tr>
        </thead>
        {gap(rows[0]?.start ?? 0)}
        {rows.map(({ index }) => (
          <ClientRow
            key={index}
            index={index}
            client={loaded.clients[index - loaded.offset]}
            onRemove={onRemove}
            ref={virtualizer.measureElement}
          />
        ))}
        {gap(virtualizer.getTotalSize() - (rows.at(-1)?.end ?? 0))}
      </table>
    </ScrollArea>
  );
}
