import { dataSchemaOf, featureCount, InputError, type SchemaOf } from '@tabflock/core';
import { newContext } from './faults.ts';
import { quoted } from './notes.ts';
import { readFeature } from './tables/read-column.ts';
import { markMissing } from './tables/recode-cells.ts';
import { tokensOf } from './text.ts';

/** The features of a typed text, or of a typed row with a cell for each column. Its numbers have a decimal point. */
export function encodeInput(schema: SchemaOf<'table' | 'text'>, input: string[]): Float32Array {
  const features = new Float32Array(dataSchemaOf(schema).shape[0]);
  if (schema.kind === 'text') {
    const tokens = tokensOf(input[0].normalize(), schema).slice(-schema.length);
    features.set(tokens, schema.length - tokens.length);
    return features;
  }
  const columns = schema.columns.map(({ name }, index) => ({
    name,
    cells: [(input[index] ?? '').trim()],
    ids: Int32Array.of(0),
  }));
  const table = { file: '', isNamed: true, columns, rowNumbers: Int32Array.of(1) };
  markMissing(
    [{ table, matched: columns }],
    columns.map(({ name }) => name),
    schema.missing,
  );
  let at = 0;
  schema.columns.forEach((described, index) => {
    if (featureCount(described) === 0) return;
    const column = columns[index];
    const source = { ...newContext({ decimal: 'point' }), table: { ...table, columns: [column] }, column };
    const { faulty, write } = readFeature(source, described);
    for (const cause of faulty.keys())
      throw new InputError(`column ${quoted(column.name)}: ${quoted(column.cells[0])} ${cause}`);
    write(0, features, at);
    at += featureCount(described);
  });
  return features;
}
