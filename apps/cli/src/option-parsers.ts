import { InputError } from '@tabflock/core';
import { InvalidArgumentError } from 'commander';

type Parser<Value> = (text: string) => Value;

export function wholeNumber(min: number, max: number): Parser<number> {
  return (text) => {
    if (/^\d+$/.test(text) && Number(text) >= min && Number(text) <= max) return Number(text);
    throw new InvalidArgumentError(`It must be a whole number from ${min} to ${max}.`);
  };
}

export const roundOrBest: Parser<number | 'best'> = (text) => {
  if (text === 'best') return text;
  if (/^\d{1,10}$/.test(text)) return Number(text);
  throw new InvalidArgumentError('It must be the number of a round, or "best".');
};

export const positive: Parser<number> = (text) => {
  if (Number(text) > 0 && Number.isFinite(Number(text))) return Number(text);
  throw new InvalidArgumentError('It must be a number above 0, such as 0.05.');
};

/** "0.84" or "84%". */
export const share: Parser<number> = (text) => {
  const value = text.endsWith('%') ? Number(`${text.slice(0, -1)}e-2`) : Number(text);
  if (value > 0 && value <= 1) return value;
  throw new InvalidArgumentError('It must be a share above 0 and at most 1, such as 0.84 or 84%.');
};

export function listOf(parse: Parser<number>): Parser<number[]> {
  return (text) => [...new Set(text.split(',').map((part) => parse(part.trim())))];
}

export const repeatable = (value: string, earlier: string[] = []): string[] => [...earlier, value];

export const origins = (text: string, earlier: string[] = []): string[] => [...earlier, origin(text)];

export function origin(text: string): string {
  if (/^https?:\/\//.test(text) && URL.canParse(text)) return new URL(text).origin;
  throw new InvalidArgumentError('It must be an address such as https://example.org.');
}

/** Links could not tell a sub-path with these names from the coordinator's own pages and routes. */
const RESERVED_PATH =
  /^\/(api|assets|sdk|plugins|socket\.io|healthz|readyz|metrics)(?=\/|$)|\/(join|admin|try)(?=\/|$)/;

/** An origin and perhaps a sub-path, without a final slash. */
export function publicUrl(text: string): string {
  const site = origin(text);
  const { pathname, search, hash } = new URL(text);
  const path = pathname.replace(/\/+$/, '');
  if (search || hash) throw new InvalidArgumentError('It may have a path, but no "?" or "#".');
  if (!/^(\/[\w.~%@+-]+)*$/.test(path))
    throw new InvalidArgumentError('Its path may hold only letters, digits and . _ ~ - @ +');
  const [reserved] = RESERVED_PATH.exec(path) ?? [];
  if (reserved)
    throw new InvalidArgumentError(`The coordinator uses ${reserved} itself; choose another path.`);
  return site + path;
}

/** Commander would echo a wrong value, and these may hold a password. So they are checked where they are used. */
export function serverUrl(flag: '--database-url' | '--redis-url', text: string): string {
  const [scheme, example] =
    flag === '--redis-url'
      ? [/^rediss?:/, 'redis://host:6379']
      : [/^postgres(ql)?:/, 'postgres://user@host/database'];
  if (scheme.test(text) && URL.canParse(text)) return text;
  throw new InputError(`${flag} must be an address such as ${example}`);
}
