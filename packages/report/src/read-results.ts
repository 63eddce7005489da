import { InputError, parseJson, parseOrExplain } from '@tabflock/core';
import { z } from 'zod';
import { COMPARISON_FORMAT, type Results } from './comparison.ts';
import { DEFAULT_WINDOW, METRICS, NO_TARGET } from './progress.ts';

const amount = z.number().min(0).max(Number.MAX_SAFE_INTEGER);
const share = z.number().min(0).max(1).nullable();

const runSchema = z.object({
  config: z.looseObject({ seed: z.number() }),
  rounds: z.array(
    z.object({
      round: amount,
      bytesUp: amount,
      bytesDown: amount,
      seconds: amount,
      accuracy: share,
      classAccuracy: share,
    }),
  ),
  notes: z.array(z.object({ level: z.enum(['note', 'warning']), text: z.string() })).optional(),
  staleness: z
    .array(z.object({ rounds: amount.nullable(), downloads: amount.min(1), bytes: amount }))
    .optional(),
});

const comparisonSchema = z.object({
  name: z.string(),
  metric: z.enum(METRICS),
  target: share,
  window: z.int().min(1).default(DEFAULT_WINDOW),
  baseline: z.string().optional(),
  runs: z.array(runSchema.extend({ variant: z.string() })),
  failures: z.array(z.object({ variant: z.string(), seed: z.number(), problem: z.string() })),
});

const singleSchema = runSchema.extend({ name: z.string(), method: z.string() });

/** The result.json of `compare` or of `simulate`, or what `GET /api/runs/:id` gives. */
export function readResults(bytes: Uint8Array): Results {
  const value = parseJson(bytes);
  if (typeof value !== 'object' || value === null || !('runs' in value || 'modelHash' in value)) {
    throw new InputError('it is not the result.json that "tabflock compare" or "tabflock simulate" writes');
  }
  if ('format' in value && value.format !== COMPARISON_FORMAT) {
    throw new InputError(
      `it is in format ${JSON.stringify(value.format)}, and this build reads ${COMPARISON_FORMAT}; update Tabflock`,
    );
  }
  if ('runs' in value) return parseOrExplain(comparisonSchema, value, 'the results');
  const { name, method, ...run } = parseOrExplain(singleSchema, value, 'the result');
  return { name, ...NO_TARGET, runs: [{ ...run, variant: method }], failures: [] };
}
