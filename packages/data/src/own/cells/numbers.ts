// Parses a number as people write it.

import type { ReadOptions } from '@tabflock/core';

export type Decimal = NonNullable<ReadOptions['decimal']>;

const PLAIN = {
  point: /^[+-]?(\d+\.?\d*|\.\d+|[1-9]\d{0,2}(,\d{2,3})*,\d{3}(\.\d*)?)(e[+-]?\d+)?$/i,
  comma: /^[+-]?(\d+,?\d*|,\d+|[1-9]\d{0,2}(\.\d{3})+(,\d*)?)(e[+-]?\d+)?$/i,
};

/** Of a number or a date. Some of the patterns take time that grows with the square of a cell's length. */
export const MAX_VALUE_LENGTH = 400;

const BARE = /^-?[\d.,]+$/;
const BOUND = /^(?:[<>]=?|=[<>]|[≤≥~≈]|ca\.|approx\.?)\s*|(?<=\d)\+$/i;
const CODES =
  'USD|EUR|GBP|JPY|CNY|CHF|CAD|AUD|NZD|INR|BRL|MXN|SEK|NOK|DKK|PLN|CZK|HUF|ZAR|KES|NGN|KRW|RUB|TRY';
const CURRENCY = new RegExp(
  `^([+(-]*)([A-Z]{0,2}\\p{Sc}|${CODES}|Rs\\.?|kr\\.?)\\s*|\\s*(\\p{Sc})(\\)?-?)$`,
  'u',
);
/** A capital letter alone marks a code, as in stage 3A. */
const UNIT =
  /(?<=[\d)])\s?(%|°\s?[CF]?|(?:[\p{L}]{2,12}|[gmshlydLVW"'])[23]?(?:[/·][\p{L}\d.^]{1,12}){0,2}\.?|\/\p{L}{1,6})$/u;
const ORDINAL = /^(st|nd|rd|th|[ap]m)$/i;
const MULTIPLIERS: Record<string, number> = { k: 1e3, K: 1e3, M: 1e6, bn: 1e9 };
const SYNONYMS = new Map(
  Object.entries({
    usd: '$',
    us$: '$',
    eur: '€',
    euro: '€',
    gbp: '£',
    jpy: '¥',
    y: 'year',
    yr: 'year',
    hr: 'h',
    hour: 'h',
    d: 'day',
  }),
);

/** A cell, taken apart. Its digits may yet turn out to be no number. */
export interface Written {
  digits: string;
  /** Empty if it has none. */
  unit: string;
  factor: number;
  /** Such as ">90", which is read as 90. */
  isBound: boolean;
}

export function unitKey(unit: string): string {
  // Milli is not mega, and a bit is not a byte.
  if (/^([mM](Wh?|J|Pa|V|Hz)|[kKMGT][bB])$/.test(unit)) return unit.replace('K', 'k');
  const key = unit.toLowerCase().replace(/\s|\.$|(?<=\p{L}{2})s$/gu, '');
  return SYNONYMS.get(key) ?? key;
}

export function writtenIn(cell: string): Written {
  if (BARE.test(cell) || cell.length > MAX_VALUE_LENGTH)
    return { digits: cell, unit: '', factor: 1, isBound: false };
  const whole = cell.normalize('NFKC').replace(/[−–]/, '-');
  let digits = whole.replace(BOUND, '');
  const isBound = digits !== whole;
  let [unit, factor] = ['', 1];
  const unbracket = (): void => {
    digits = digits.replace(/^\(\s*(.*?)\s*\)$/, '-$1');
  };
  unbracket();
  digits = digits.replace(CURRENCY, (_, sign = '', before, after, end = '') => {
    unit = before ?? after;
    return sign + end;
  });
  digits = digits.replace(/(?<=\d)(k|K|M|bn)$/, (multiplier) => {
    factor = MULTIPLIERS[multiplier];
    return '';
  });
  const suffix = unit ? null : UNIT.exec(digits);
  if (suffix && !ORDINAL.test(suffix[1])) [digits, unit] = [digits.slice(0, suffix.index), suffix[1]];
  unbracket();
  // An accountant's zero.
  if (unit && digits === '-') digits = '0';
  digits = digits.replace(/^([\d.,]+)-$/, '-$1').replace(/(?<=\d)[\s'’](?=\d{3}(\D|$))/g, '');
  return { digits, unit: unitKey(unit), factor, isBound };
}

/** NaN unless it is a number with that decimal mark. A percentage is a share, as in a spreadsheet. */
export function readNumber(cell: string, decimal: Decimal): number {
  if (cell.length > MAX_VALUE_LENGTH) return Number.NaN;
  if (/^-?\d+$/.test(cell)) return Number(cell);
  if (decimal === 'point' && /^-?\d{1,20}\.\d+$/.test(cell)) return Number(cell);
  if (!/[\d\p{Sc}０-９]/u.test(cell)) return Number.NaN;
  const { digits, unit, factor } = writtenIn(cell);
  if (!PLAIN[decimal].test(digits)) return Number.NaN;
  const value = Number(
    decimal === 'point' ? digits.replaceAll(',', '') : digits.replaceAll('.', '').replace(',', '.'),
  );
  if (!Number.isFinite(value)) return Number.NaN;
  return unit === '%' ? value / 100 : value * factor;
}

/** The reading with a decimal point, if it has one. For where a rough value will do. */
export function roughNumber(cell: string): number {
  const value = readNumber(cell, 'point');
  return Number.isNaN(value) ? readNumber(cell, 'comma') : value;
}

/** With or without a unit or a bound. */
export const isQuantity = (cell: string): boolean => !Number.isNaN(roughNumber(cell));

export const isCurrency = (unit: string): boolean =>
  /\p{Sc}/u.test(unit) || (CODES.includes(unit.toUpperCase()) && unit.length === 3);

/** Without a word or a bound, so that "5 stars" and ">50K" may be names. */
export function isNumber(cell: string): boolean {
  if (!isQuantity(cell)) return false;
  const { unit, factor, isBound } = writtenIn(cell);
  return !isBound && factor === 1 && /^[%\p{Sc}]?$/u.test(unit);
}
