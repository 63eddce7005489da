import type { z } from 'zod';
import { InputError } from './errors.ts';

function explain(issue: z.core.$ZodIssue, subject: string): string {
  const place = issue.path.join('.');
  if (issue.code === 'unrecognized_keys') {
    return issue.keys
      .map((key) => `unknown key "${place ? `${place}.` : ''}${key}" in ${subject}`)
      .join('; ');
  }
  const where = place ? `${place} in ${subject}` : subject;
  if (issue.input === undefined) return `${where} is missing`;
  const found = typeof issue.input === 'object' ? '' : ` (found ${JSON.stringify(issue.input)})`;
  return `${where}: ${issue.message.replace(/^./, (first) => first.toLowerCase())}${found}`;
}

/** Parses, or throws an `InputError` that names each key at fault. `subject` reads like "run file". */
export function parseOrExplain<Schema extends z.ZodType>(
  schema: Schema,
  input: unknown,
  subject: string,
): z.output<Schema> {
  const result = schema.safeParse(input, { reportInput: true });
  if (result.success) return result.data;
  throw new InputError(result.error.issues.map((issue) => explain(issue, subject)).join('; '));
}
