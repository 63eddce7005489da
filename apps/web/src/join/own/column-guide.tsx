import type { Column } from '@tabflock/core';
import type { ReactElement } from 'react';

/** What the organiser has said of the columns, if anything. */
export function ColumnGuide({ columns }: { columns: Column[] }): ReactElement | null {
  const entries = columns.flatMap((column) => {
    const text = [column.description, 'unit' in column && column.unit && `in ${column.unit}`]
      .filter(Boolean)
      .join(', ');
    return text && column.type !== 'ignored' ? { name: column.name, text } : [];
  });
  if (entries.length === 0) return null;
  return (
    <dl className="terms small">
      {entries.map(({ name, text }) => (
        <div key={name}>
          <dt>{name}</dt>
          <dd>{text}</dd>
        </div>
      ))}
    </dl>
  );
}
