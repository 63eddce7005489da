// Parses one cell of a table: missing values, numbers and dates.

import type { ReadOptions } from '@tabflock/core';

export type Decimal = NonNullable<ReadOptions['decimal']>;
export type DateOrder = NonNullable<ReadOptions['dateOrder']>;

const MISSING = /^(|\?|\.|-+|[–—]|n\/?a|n\.a\.|<na>|nan|nat|null|\\n|#n\/a|#nv)$/i;

export const isMissing = (cell: string): boolean => MISSING.test(cell);

const PLAIN = {
  point: /^[+-]?(\d+\.?\d*|\.\d+|[1-9]\d{0,2}(,\d{2,3})*,\d{3}(\.\d*)?)(e[+-]?\d+)?$/i,
  comma: /^[+-]?(\d+,?\d*|,\d+|[1-9]\d{0,2}(\.\d{3})+(,\d*)?)(e[+-]?\d+)?$/i,
};

/** Of a number or a date. Some of the patterns take time that grows with the square of a cell's length. */
const MAX_LENGTH = 400;

/** NaN unless it is a number with that decimal mark. A percentage is a share, as in a spreadsheet. */
export function readNumber(cell: string, decimal: Decimal): number {
  if (cell.length > MAX_LENGTH) return Number.NaN;
  if (/^-?\d+$/.test(cell)) return Number(cell);
  if (decimal === 'point' && /^-?\d{1,20}\.\d+$/.test(cell)) return Number(cell);
  const text = cell
    .normalize('NFKC')
    .replace(/[−–]/, '-')
    .replace(/^([\d.,]+)-$/, '-$1')
    .replace(/^\((.*)\)$/, '-$1')
    .replace(/^([+-]?)\p{Sc}\s?|\s?(\p{Sc}|%)$/gu, '$1')
    .replace(/(?<=\d)[\s'’](?=\d{3}(\D|$))/g, '');
  if (!PLAIN[decimal].test(text)) return Number.NaN;
  const value = Number(
    decimal === 'point' ? text.replaceAll(',', '') : text.replaceAll('.', '').replace(',', '.'),
  );
  if (!Number.isFinite(value)) return Number.NaN;
  return cell.endsWith('%') ? value / 100 : value;
}

export const isNumber = (cell: string): boolean =>
  !Number.isNaN(readNumber(cell, 'point')) || !Number.isNaN(readNumber(cell, 'comma'));

const MONTHS = 'jan feb mar apr may jun jul aug sep oct nov dec'.split(' ');
const TIME = /[T ]\s*(\d{1,2}):(\d\d)(?::(\d\d)(?:[.,]\d+)?)?\s*([ap]m)?\s*(Z|UTC|[+-]\d\d:?\d\d)?$/i;
const DAY_MS = 86_400_000;

/** Year, month and day. */
function dateParts(text: string, order: DateOrder): number[] | undefined {
  const [, first, mark, second, third] = /^(\d{1,4})([-/.]) ?(\d{1,2})\2 ?(\d{1,4})$/.exec(text) ?? [];
  if (first?.length === 4) return [first, second, third].map(Number);
  if (first && third.length % 2 === 0) {
    // Dots are written only where the day comes first.
    return (order === 'dmy' || mark === '.' ? [third, second, first] : [third, first, second]).map(Number);
  }
  const named =
    /^(?<day>\d{1,2})\.?[- ](?<month>[a-z]{3,9})\.?[-, ]+(?<year>\d{4}|\d\d)$/i.exec(text) ??
    /^(?<month>[a-z]{3,9})\.? (?<day>\d{1,2}),? (?<year>\d{4})$/i.exec(text);
  const { year, month, day } = named?.groups ?? {};
  return month ? [Number(year), MONTHS.indexOf(month.slice(0, 3).toLowerCase()) + 1, Number(day)] : undefined;
}

/** Days since 1970, or NaN. A year of two digits is from 1969 to 2068. */
export function readDate(cell: string, order: DateOrder): number {
  if (cell.length > MAX_LENGTH) return Number.NaN;
  const [time = '', hours = 0, minutes = 0, seconds = 0, half, zone = ''] = TIME.exec(cell) ?? [];
  const [year, month, day] =
    dateParts(cell.slice(0, cell.length - time.length).replace(/[, ]+$/, ''), order) ?? [];
  const date = new Date(Date.UTC(year < 100 ? year + (year < 69 ? 2000 : 1900) : year, month - 1, day));
  if (date.getUTCMonth() !== month - 1) return Number.NaN;
  const hour = half ? (Number(hours) % 12) + 12 * Number(/p/i.test(half)) : Number(hours);
  const [, sign = '+', zoneHours = 0, zoneMinutes = 0] = /([+-])(\d\d):?(\d\d)/.exec(zone) ?? [];
  const shift = Number(`${sign}1`) * (60 * Number(zoneHours) + Number(zoneMinutes));
  return date.getTime() / DAY_MS + (60 * (60 * hour + Number(minutes) - shift) + Number(seconds)) / 86_400;
}

export const isDate = (cell: string): boolean =>
  !Number.isNaN(readDate(cell, 'dmy')) || !Number.isNaN(readDate(cell, 'mdy'));
