import { dataSchemaOf, featureCount, InputError, messageOf, type SchemaOf } from '@tabflock/core';
import { featureWriter } from './encode-table.ts';
import { tokensOf } from './text.ts';

/** The features of a typed text, or of a typed row with a cell for each column. Its numbers have a decimal point. */
export function encodeInput(schema: SchemaOf<'table' | 'text'>, input: string[]): Float32Array {
  const features = new Float32Array(dataSchemaOf(schema).shape[0]);
  if (schema.kind === 'text') {
    const tokens = tokensOf(input[0].normalize(), schema).slice(-schema.length);
    features.set(tokens, schema.length - tokens.length);
    return features;
  }
  let at = 0;
  schema.columns.forEach((described, index) => {
    if (featureCount(described) === 0) return;
    const column = { name: described.name, cells: [(input[index] ?? '').trim()], ids: Int32Array.of(0) };
    const table = { file: '', isNamed: true, columns: [column], rowNumbers: Int32Array.of(1) };
    try {
      featureWriter({ table, column, options: { decimal: 'point' }, notes: [] }, described)(0, features, at);
    } catch (error) {
      throw new InputError(messageOf(error).replace(/^, row 1, /, ''));
    }
    at += featureCount(described);
  });
  return features;
}
