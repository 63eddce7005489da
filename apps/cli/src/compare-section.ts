// The run file's `compare` key, which holds what the flags of `tabflock compare` would say, and named variants.

import { parseOrExplain } from '@tabflock/core';
import { METRICS } from '@tabflock/report';
import { z } from 'zod';

type Contents = Record<string, unknown>;

const variantSchema = z
  .record(z.string(), z.unknown())
  .refine((variant) => !('seed' in variant), 'a variant cannot set the seed; use compare.seeds');

const sectionSchema = z.strictObject({
  seeds: z.array(z.int().min(0).max(0xffffffff)).min(1).optional(),
  target: z.number().positive().max(1, 'it is a share, such as 0.84').optional(),
  metric: z.enum(METRICS).optional(),
  window: z.int().min(1).max(1_000_000).optional(),
  baseline: z.string().trim().min(1).optional(),
  stopAtTarget: z.boolean().optional(),
  variants: z.record(z.string().trim().min(1), variantSchema).default({}),
});

export type CompareSection = z.output<typeof sectionSchema>;

export function parseCompareSection(compare: unknown = {}): CompareSection {
  return parseOrExplain(z.object({ compare: sectionSchema }), { compare }, 'run file').compare;
}

const keysOf = (value: unknown, shortFor: string): unknown =>
  typeof value === 'string' ? { [shortFor]: value } : value;

/**
 * A variant's `data` and `local` change the keys that they name. Its other keys replace the file's values
 * entirely.
 */
export function withVariant(contents: Contents, variant: Contents): Contents {
  const merged = { ...contents, ...variant };
  for (const key of ['data', 'local']) {
    const [base, own] = [contents[key], variant[key]].map((value) =>
      key === 'data' ? keysOf(value, 'source') : value,
    );
    if (base instanceof Object && own instanceof Object) merged[key] = { ...base, ...own };
  }
  return merged;
}
