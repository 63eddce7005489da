// The JSON of a study's routes, and of a run's results.

import type * as views from '@tabflock/core';
import { CONSENT_WAYS, DIFFERENCE_KINDS, SITE_TASKS } from '@tabflock/core';
import { z } from 'zod';
import { named, type ShapeOf, status } from './schemas.ts';

const [text, count, number] = [z.string(), z.int().min(0), z.number()];
const figure = number.nullable();
const differences = z
  .array(z.strictObject({ column: text.max(200), kind: z.enum(DIFFERENCE_KINDS) }))
  .max(4000);

const Site = z.object({
  site: count,
  name: text,
  task: z.enum(SITE_TASKS).nullable(),
  ready: z.boolean(),
  online: z.boolean(),
  removed: z.boolean(),
  missedTest: z.boolean(),
  rounds: count,
  examples: count.nullable(),
  consent: z.object({ at: text, by: z.enum(CONSENT_WAYS) }).nullable(),
  lastSeenAt: text.nullable(),
  differences: differences.optional(),
  problem: text.nullable().optional(),
  url: text.optional(),
} satisfies ShapeOf<views.SiteView>);

export const Study = named(
  'Study',
  z.object({
    status,
    round: count,
    rounds: count,
    isPrepared: z.boolean(),
    needed: count,
    sites: z.array(Site),
    you: count.optional(),
    others: z
      .array(z.array(z.object({ missing: number, mean: number.optional(), spread: number.optional() })))
      .optional(),
  } satisfies ShapeOf<views.StudyView>),
);

const moments = z.strictObject({ count, sum: number, squares: number.min(0) });

export const SiteReport = named(
  'SiteReport',
  z.strictObject({
    invite: text.max(200),
    by: z.enum(CONSENT_WAYS),
    summary: z
      .strictObject({
        rows: count.min(1),
        classCounts: z.array(count),
        columns: z.array(z.strictObject({ count, moments: moments.optional() })),
      })
      .optional(),
    check: z.strictObject({ differences, confirmed: z.boolean() }).optional(),
  } satisfies ShapeOf<views.SiteReport>),
);

export const Results = named(
  'Results',
  z
    .object({
      round: count,
      classes: z.array(text),
      target: z.object({ name: text, spread: number, unit: text.optional() }).optional(),
      totals: z.object({
        examples: count,
        loss: number,
        tallies: z.array(z.array(number)),
        absoluteError: number.optional(),
        confusion: z.array(z.array(count)).optional(),
        histograms: z.array(z.array(z.array(count))).optional(),
      } satisfies ShapeOf<views.Totals>),
      scoredBy: count.optional(),
      sites: z.array(
        z.object({
          name: text,
          examples: count.nullable(),
          accuracy: figure,
          classAccuracy: figure,
          auc: figure,
          mae: figure,
          rmse: figure,
        } satisfies ShapeOf<views.SiteResult>),
      ),
      minCount: count,
    } satisfies ShapeOf<views.ModelResults>)
    .nullable(),
);
