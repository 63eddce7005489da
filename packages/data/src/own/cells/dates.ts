// Parses dates, months and times of day.

import type { ReadOptions } from '@tabflock/core';
import { MAX_VALUE_LENGTH } from './numbers.ts';

export type DateOrder = NonNullable<ReadOptions['dateOrder']>;

const MONTHS = 'jan feb mar apr may jun jul aug sep oct nov dec'.split(' ');
const TIME = /[T ]\s*(\d{1,2}):(\d\d)(?::(\d\d)(?:[.,]\d+)?)?\s*([ap]m)?\s*(Z|UTC|[+-]\d\d:?\d\d)?$/i;
const DAY_MS = 86_400_000;
const SERIAL_OF_1970 = 25_569;
export const USUAL_LATEST_YEAR = 2068;
const MONTH_NAME =
  '(?<month>jan(uary)?|feb(ruary)?|mar(ch)?|apr(il)?|may|june?|july?|aug(ust)?|sep(t|tember)?|oct(ober)?|(nov|dec)(ember)?)';
const YEAR = '(?<year>(19|20)\\d\\d)';
const MONTH_FORMS = [
  `${YEAR}[-/M](?<month>\\d\\d)`,
  `(?<month>\\d\\d?)[-/]${YEAR}`,
  `${MONTH_NAME}\\.?[-/,' ]*(?<year>(19|20)?\\d\\d)`,
  `${YEAR}[- ]${MONTH_NAME}`,
  `${YEAR}[- ]?Q(?<quarter>[1-4])`,
  `Q(?<quarter>[1-4])[-/ ]${YEAR}`,
].map((form) => new RegExp(`^${form}$`, 'i'));
/** A workbook gives a time of day as a moment of its day zero. */
const CLOCK =
  /^(?:1899-12-3[01](?:T|$))?(?:(\d{1,3})(?:[:h](\d\d)(?::(\d\d(?:\.\d+)?))?|(?=\s*[ap])))?\s*(?:([ap])\.?m\.?)?$/i;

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

/** The first day of a month or a quarter: "2024-03", "03/2024", "Mar 2024", "Mar-24" or "2024-Q1". */
function monthParts(text: string): number[] | undefined {
  const { year, month, quarter } = MONTH_FORMS.map((form) => form.exec(text)?.groups).find(Boolean) ?? {};
  if (!year) return undefined;
  const number = quarter
    ? 3 * Number(quarter) - 2
    : Number(month) || MONTHS.indexOf(month.slice(0, 3).toLowerCase()) + 1;
  return [Number(year), number, 1];
}

/** A spreadsheet's count of days, from 1927 to 2119. */
export const isSerial = (cell: string): boolean => /^[1-7]\d{4}([.,]\d+)?$/.test(cell);

export const hasShortYear = (cell: string): boolean =>
  /^(\d\d?([-/.]) ?\d\d?\2 ?|(\d\d?\.?[- ])?[a-z]{3,9}\.?[-,' ]+)\d\d(?![\d:,])/i.test(cell);

/** Days since 1970, or NaN. A year of two digits is `latestYear` at most. */
export function readDate(cell: string, order: DateOrder, latestYear = USUAL_LATEST_YEAR): number {
  if (cell.length > MAX_VALUE_LENGTH) return Number.NaN;
  if (isSerial(cell)) return Number(cell.replace(',', '.')) - SERIAL_OF_1970;
  const [time = '', hours = 0, minutes = 0, seconds = 0, half, zone = ''] = TIME.exec(cell) ?? [];
  const text = cell.slice(0, cell.length - time.length).replace(/[, ]+$/, '');
  const [year, month, day] =
    dateParts(text.replace(/^((?:19|20)\d\d)(\d\d)(\d\d)$/, '$1-$2-$3'), order) ?? monthParts(text) ?? [];
  const date = new Date(
    Date.UTC(year < 100 ? latestYear - ((latestYear - year) % 100) : year, month - 1, day),
  );
  if (date.getUTCMonth() !== month - 1) return Number.NaN;
  const hour = half ? (Number(hours) % 12) + 12 * Number(/p/i.test(half)) : Number(hours);
  const [, sign = '+', zoneHours = 0, zoneMinutes = 0] = /([+-])(\d\d):?(\d\d)/.exec(zone) ?? [];
  const shift = Number(`${sign}1`) * (60 * Number(zoneHours) + Number(zoneMinutes));
  return date.getTime() / DAY_MS + (60 * (60 * hour + Number(minutes) - shift) + Number(seconds)) / 86_400;
}

/** A month counts too, but digits alone do not. */
export const isDate = (cell: string): boolean =>
  /\d/.test(cell) &&
  !/^\d+([.,]\d+)?$/.test(cell) &&
  (!Number.isNaN(readDate(cell, 'dmy')) || !Number.isNaN(readDate(cell, 'mdy')));

export const isDay = (cell: string): boolean => isDate(cell) && !monthParts(cell);

/** Hours since midnight, or of a duration such as 36:15. NaN for anything else. */
export function readTime(cell: string): number {
  const found = cell.length < 40 && /^\d/.test(cell) ? CLOCK.exec(cell) : null;
  if (!found) return Number.NaN;
  const [hours, minutes, seconds] = [1, 2, 3].map((part) => Number(found[part] ?? 0));
  const half = found[4]?.toLowerCase();
  if (minutes > 59 || seconds >= 60 || (half && hours > 12)) return Number.NaN;
  return (half ? (hours % 12) + 12 * Number(half === 'p') : hours) + minutes / 60 + seconds / 3600;
}

export const isTime = (cell: string): boolean => !Number.isNaN(readTime(cell));
