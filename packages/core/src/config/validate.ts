import { z } from 'zod';
import { InputError } from '../errors.ts';

const MAX_CAUSES = 20;

export const oneLine = z
  .string()
  .trim()
  .min(1, 'it is empty')
  .regex(/^\P{Cc}*$/u, 'it holds a line break, a tab or another control character');

function found(input: unknown): string {
  if (typeof input === 'object') return '';
  // JSON would spell NaN and Infinity as null.
  return ` (found ${typeof input === 'string' ? JSON.stringify(input) : String(input)})`;
}

function advice(issue: z.core.$ZodIssue): string {
  if (issue.input === null && issue.path.length > 0) return ', so give the key a value or remove it';
  if (issue.code !== 'invalid_type') return '';
  const { expected, input } = issue;
  if (expected === 'string' && typeof input === 'number') return ', so put it in quotes';
  const looksNumeric = expected === 'number' && typeof input === 'string' && /^\s*-?\.?\d/.test(input);
  return looksNumeric ? ', so write it like 1000 or 0.5, without quotes' : '';
}

function explain(issue: z.core.$ZodIssue, subject: string): string {
  const place = issue.path.join('.');
  if (issue.code === 'unrecognized_keys') {
    return issue.keys
      .map((key) => `unknown key "${place ? `${place}.` : ''}${key}" in ${subject}`)
      .join('; ');
  }
  const where = place ? `${place} in ${subject}` : subject;
  if (issue.input === undefined) return `${where} is missing`;
  const cause = issue.message.replace(/^./, (first) => first.toLowerCase());
  return `${where}: ${cause}${found(issue.input)}${advice(issue)}`;
}

/** Parses, or throws an `InputError` that names each key at fault. `subject` reads like "run file". */
export function parseOrExplain<Schema extends z.ZodType>(
  schema: Schema,
  input: unknown,
  subject: string,
): z.output<Schema> {
  const result = schema.safeParse(input, { reportInput: true });
  if (result.success) return result.data;
  const { issues } = result.error;
  const causes = issues.slice(0, MAX_CAUSES).map((issue) => explain(issue, subject));
  if (issues.length > MAX_CAUSES) causes.push(`and ${issues.length - MAX_CAUSES} more`);
  throw new InputError(causes.join('; '));
}
