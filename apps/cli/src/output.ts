export function printJson(value: unknown): void {
  console.log(JSON.stringify(value, null, 2));
}

/** The columns of `text` are aligned left, and the others, being numbers, right. */
export function formatTable(rows: string[][], text = [0]): string {
  const widths = rows[0].map((_, column) =>
    rows.reduce((most, row) => Math.max(most, row[column].length), 0),
  );
  const pad = (cell: string, column: number): string =>
    text.includes(column) ? cell.padEnd(widths[column]) : cell.padStart(widths[column]);
  return rows.map((row) => row.map(pad).join('  ').trimEnd()).join('\n');
}
