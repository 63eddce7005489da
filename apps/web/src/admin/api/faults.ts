// Splits the coordinator's validation error, which is worded for a run file, into an error for each form field.

import { asSentence } from '../format.ts';

/** Such as "local.epochs in run file: too small: …". */
const CLAUSE = /^(?:\w+\.)*(\w+) in [^:]+: (.+?)\.?$/;
const BOUNDS: Record<string, string> = { '>=': 'at least', '>': 'above', '<=': 'at most', '<': 'below' };

function inPlainWords(cause: string): string {
  const [, relation, bound] = /expected (?:number|int) to be ([<>]=?)(\S+)/.exec(cause) ?? [];
  if (relation) return `Must be ${BOUNDS[relation]} ${bound}.`;
  return cause.includes('expected int') ? 'Must be a whole number.' : asSentence(cause);
}

/** What is wrong with each key. Empty unless all of the refusal is about keys, so that none of it is lost. */
export function faultsOf(error: Error | null): Map<string, string> {
  const faults = new Map<string, string>();
  for (const clause of error?.message.split('; ') ?? []) {
    const [, key, cause] = CLAUSE.exec(clause) ?? [];
    // No field stands for a key inside a schema, so its whole path has to show.
    if (!key || /^data\.schema/i.test(clause)) return new Map();
    // The first key may have been capitalised as the start of a sentence.
    faults.set(key.charAt(0).toLowerCase() + key.slice(1), inPlainWords(cause));
  }
  return faults;
}
