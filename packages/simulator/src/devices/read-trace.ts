// A CSV file with a row for each device, or for each stretch of time in which a device is online.

import {
  DEVICE_PROFILES,
  InputError,
  messageOf,
  parseOrExplain,
  type Speeds,
  speedsSchema,
} from '@tabflock/core';
import { readTextFile } from '@tabflock/data';
import Papa from 'papaparse';
import { z } from 'zod';

export interface Stay {
  from: number;
  until: number;
  speeds: Speeds;
}

const DEVICE_COLUMN = 'client';
const rowSchema = speedsSchema.extend({ from: z.number().min(0), until: z.number().positive().optional() });
const COLUMNS = [DEVICE_COLUMN, ...Object.keys(rowSchema.shape)];
const { downMbps, upMbps, latencyMs, examplesPerSecond } = DEVICE_PROFILES.laptop;
const DEFAULTS = { downMbps, upMbps, latencyMs, examplesPerSecond, from: 0 };

const simplified = (name: string): string => name.toLowerCase().replace(/[\s_-]/g, '');

function readHeader(cells: string[]): string[] {
  const columns = cells.map((cell) => {
    const column = COLUMNS.find((known) => simplified(known) === simplified(cell));
    if (column || cell === '') return column ?? '';
    throw new InputError(
      `"${cell.slice(0, 40)}" is not a column of a trace; the header may name ${COLUMNS.join(', ')}`,
    );
  });
  const twice = columns.find((column, index) => column && columns.indexOf(column) < index);
  if (twice) throw new InputError(`the column ${twice} is there twice`);
  return columns;
}

function readNumber(cell: string, column: string, decimalComma: boolean): number {
  if (decimalComma && /^[1-9]\d{0,2}[,.]\d{3}$/.test(cell)) {
    throw new InputError(
      `${column} is "${cell}", whose separator may mark thousands or decimals; drop it, or add a 0`,
    );
  }
  const text = decimalComma ? cell.replace(',', '.') : cell;
  if (/^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i.test(text)) return Number(text);
  throw new InputError(`${column} is "${cell.slice(0, 40)}", which is not a plain number`);
}

function readStay(cells: string[], columns: string[], decimalComma: boolean): Stay {
  if (cells.length < columns.findLastIndex(Boolean) + 1)
    throw new InputError('it has fewer cells than the header');
  const given: Record<string, number> = {};
  cells.forEach((cell, index) => {
    const column = columns[index];
    if (cell === '' || column === DEVICE_COLUMN) return;
    if (!column) throw new InputError(`"${cell.slice(0, 40)}" is in a column that has no name`);
    given[column] = readNumber(cell, column, decimalComma);
  });
  const {
    from,
    until = Number.POSITIVE_INFINITY,
    ...speeds
  } = parseOrExplain(rowSchema, { ...DEFAULTS, ...given }, 'the row');
  if (until <= from) throw new InputError(`until (${until}) must be after from (${from})`);
  return { from, until, speeds };
}

function parseTrace(text: string): Stay[][] {
  const delimiter = /[;\t,]/.exec(text)?.[0] ?? ';';
  const { data, errors } = Papa.parse<string[]>(text, { delimiter, transform: (cell) => cell.trim() });
  if (errors.length > 0)
    throw new InputError(`row ${(errors[0].row ?? 0) + 1}: ${errors[0].message.toLowerCase()}`);
  const [header, ...rows] = data
    .map((cells, index) => ({ cells, row: index + 1 }))
    .filter(({ cells }) => cells.some(Boolean));
  const columns = readHeader(header?.cells ?? []);
  if (rows.length === 0) throw new InputError('a trace needs a header, and a row for at least one device');
  const devices = new Map<string, Stay[]>();
  for (const { cells, row } of rows) {
    try {
      const name = columns.includes(DEVICE_COLUMN) ? cells[columns.indexOf(DEVICE_COLUMN)] : `${row}`;
      const stay = readStay(cells, columns, delimiter !== ',');
      if (!name) throw new InputError('it names no client');
      if (/^(grand )?total$/i.test(name)) throw new InputError('it is a total, and not a device; delete it');
      const stays = devices.get(name) ?? [];
      if (stays.some(({ from, until }) => from < stay.until && stay.from < until)) {
        throw new InputError(`its time overlaps that of an earlier row for client ${name}`);
      }
      devices.set(name, [...stays, stay]);
    } catch (error) {
      throw new InputError(`row ${row}: ${messageOf(error)}`);
    }
  }
  return [...devices.values()].map((stays) => stays.sort((a, b) => a.from - b.from));
}

/** Each device's stays in order of time, and the devices in the order of their first rows. */
export async function readTrace(file: string): Promise<Stay[][]> {
  try {
    return parseTrace(await readTextFile(file, 'trace'));
  } catch (error) {
    throw new InputError(`${file}: ${messageOf(error)}`);
  }
}
