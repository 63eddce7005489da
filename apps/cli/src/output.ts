export function printJson(value: unknown): void {
  console.log(JSON.stringify(value, null, 2));
}

/** Escapes what a terminal would take as a command, such as a file's text may hold. Line breaks stay. */
export const inert = (text: string): string =>
  text.replace(
    /[^\P{Cc}\n]|[\u202a-\u202e\u2066-\u2069]/gu,
    (mark) => `\\u${mark.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );

/** The columns of `text` are aligned left, and the others, being numbers, right. */
export function formatTable(given: string[][], text = [0]): string {
  const rows = given.map((row) => row.map(inert));
  const widths = rows[0].map((_, column) =>
    rows.reduce((most, row) => Math.max(most, row[column].length), 0),
  );
  const pad = (cell: string, column: number): string =>
    text.includes(column) ? cell.padEnd(widths[column]) : cell.padStart(widths[column]);
  return rows.map((row) => row.map(pad).join('  ').trimEnd()).join('\n');
}
