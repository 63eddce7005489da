import type { ClientWindow } from '@tabflock/core';
import { useVirtualizer } from '@tanstack/react-virtual';
import { ArrowDown, ArrowUp } from 'lucide-react';
import { type ReactElement, useRef } from 'react';
import { ScrollArea } from '../../shared/scroll-area.tsx';
import { type ClientPage, PAGE_ROWS } from '../api/queries.ts';
import { COLUMNS, type Column } from './columns.tsx';

const ROW_PIXELS = 34;

interface ClientTableProps {
  loaded: ClientWindow;
  page: ClientPage;
  onMove(page: ClientPage): void;
}

/** Only the rows in view are drawn, and only those near them are fetched. */
export function ClientTable({ loaded, page, onMove }: ClientTableProps): ReactElement {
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
  const gap = (height: number): ReactElement | false => height > 0 && <tr style={{ height }} aria-hidden />;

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
                data-numeric={column.numeric}
                aria-sort={column.key === page.sort ? direction : undefined}
              >
                <button type="button" onClick={() => sortBy(column)}>
                  {column.label}
                  {page.order === 'desc' ? <ArrowDown /> : <ArrowUp />}
                </button>
              </th>
            ))}
          </tr>
        </thead>
        <tbody>
          {gap(rows[0]?.start ?? 0)}
          {rows.map(({ index }) => {
            const client = loaded.clients[index - loaded.offset];
            return (
              <tr key={index} aria-rowindex={index + 2} data-index={index} ref={virtualizer.measureElement}>
                <th scope="row">{client ? COLUMNS[0].show(client) : '…'}</th>
                {COLUMNS.slice(1).map((column) => (
                  <td key={column.key} data-numeric={column.numeric}>
                    {client && column.show(client)}
                  </td>
                ))}
              </tr>
            );
          })}
          {gap(virtualizer.getTotalSize() - (rows.at(-1)?.end ?? 0))}
        </tbody>
      </table>
    </ScrollArea>
  );
}
