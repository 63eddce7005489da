// The rows of a Parquet file, one row group at a time.

import { InputError, messageOf } from '@tabflock/core';
import { parquetMetadataAsync, parquetReadObjects, parquetSchema } from 'hyparquet';
import { compressors } from 'hyparquet-compressors';
import { checkLimit } from '../limits.ts';
import type { Rows } from '../tables/table.ts';
import { recordRows } from './records.ts';

export async function parquetRows(path: string, bytes: Uint8Array): Promise<Rows> {
  const refuse = (error: unknown): never => {
    throw new InputError(`${path} cannot be read as a Parquet file: ${messageOf(error)}`);
  };
  const file = {
    byteLength: bytes.length,
    slice: (start: number, end?: number) => new Uint8Array(bytes.subarray(start, end)).buffer,
  };
  const { metadata, fields, sizes, unpacked } = await parquetMetadataAsync(file)
    .then((metadata) => ({
      metadata,
      fields: parquetSchema(metadata).children,
      sizes: metadata.row_groups.map((group) => Number(group.num_rows)),
      unpacked: metadata.row_groups.reduce((sum, group) => sum + Number(group.total_byte_size), 0),
    }))
    .catch(refuse);
  const most = sizes.reduce((sum, size) => sum + Math.max(0, size), 0);
  checkLimit('rows', most, `rows in ${path}`);
  checkLimit('columns', fields.length, `columns in ${path}`);
  checkLimit('fileBytes', unpacked, `${path} unpacked`);
  checkLimit(
    'workbookCells',
    sizes.reduce((a, b) => Math.max(a, b), 0) * fields.length,
    `cells in a row group of ${path}`,
  );
  const isFlat = fields.every(({ children }) => children.length === 0);
  const rows = await recordRows(
    path,
    async (take) => {
      let rowStart = 0;
      for (const size of sizes) {
        const group = { file, metadata, compressors, rowStart, rowEnd: rowStart + size };
        const records = await parquetReadObjects(group).catch(refuse);
        for (const record of records) take(record, ++rowStart);
      }
    },
    isFlat ? fields.map(({ element }) => element.name) : undefined,
  );
  return { ...rows, most };
}
