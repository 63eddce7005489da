import { type ClientView, formatCount } from '@tabflock/core';
import { ArrowDown, ArrowUp, ChevronLeft, ChevronRight } from 'lucide-react';
import { type ReactElement, useState } from 'react';
import { ScrollArea } from '../../shared/scroll-area.tsx';
import { COLUMNS, type Column, type Order, sortClients } from './columns.tsx';

const PAGE_SIZE = 12;

export function ClientTable({ clients }: { clients: ClientView[] }): ReactElement {
  const [order, setOrder] = useState<Order>({ column: COLUMNS[0], descending: false });
  const [wantedPage, setPage] = useState(0);
  const lastPage = Math.ceil(clients.length / PAGE_SIZE) - 1;
  const page = Math.min(wantedPage, lastPage);
  const skipped = page * PAGE_SIZE;
  const rows = sortClients(clients, order).slice(skipped, skipped + PAGE_SIZE);
  const direction = order.descending ? 'descending' : 'ascending';

  function sortBy(column: Column): void {
    setOrder({ column, descending: column === order.column ? !order.descending : column.numeric === true });
    setPage(0);
  }

  const pageButton = (label: string, target: number, icon: ReactElement): ReactElement => (
    <button
      type="button"
      className="button square"
      aria-label={label}
      aria-disabled={target === page}
      onClick={() => setPage(target)}
    >
      {icon}
    </button>
  );

  return (
    <>
      <ScrollArea label="Client table">
        <table className="client-table">
          <thead>
            <tr>
              {COLUMNS.map((column) => (
                <th
                  key={column.label}
                  scope="col"
                  data-numeric={column.numeric}
                  aria-sort={column === order.column ? direction : undefined}
                >
                  <button type="button" onClick={() => sortBy(column)}>
                    {column.label}
                    {order.descending ? <ArrowDown /> : <ArrowUp />}
                  </button>
                </th>
              ))}
            </tr>
          </thead>
          <tbody>
            {rows.map((client) => (
              <tr key={client.client}>
                <th scope="row">{COLUMNS[0].show(client)}</th>
                {COLUMNS.slice(1).map((column) => (
                  <td key={column.label} data-numeric={column.numeric}>
                    {column.show(client)}
                  </td>
                ))}
              </tr>
            ))}
          </tbody>
        </table>
      </ScrollArea>
      {lastPage > 0 && (
        <nav className="row pager" aria-label="Pages of clients">
          <span className="caption" aria-live="polite">
            {formatCount(skipped + 1)}–{formatCount(skipped + rows.length)} of {formatCount(clients.length)}
          </span>
          {pageButton('Previous page', Math.max(0, page - 1), <ChevronLeft />)}
          {pageButton('Next page', Math.min(lastPage, page + 1), <ChevronRight />)}
        </nav>
      )}
    </>
  );
}
