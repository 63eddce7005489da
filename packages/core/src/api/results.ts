// How well a run's latest model does, in enough detail for intervals, curves and any threshold.

import type { ModelSpec } from '../model/models.ts';
import { evaluationOf, type Totals, targetOf } from '../model/scores.ts';
import type { ClientId } from '../stages/stages.ts';
import type { Scores } from '../sync/scoring.ts';

/** A run with more clients shows only the pooled figures. */
const MAX_CLIENTS_SHOWN = 100;

/** One client's own figures. One that rests on too few examples is null. */
export interface SiteResult {
  name: string;
  examples: number | null;
  /** In regression, R². */
  accuracy: number | null;
  classAccuracy: number | null;
  auc: number | null;
  mae: number | null;
  rmse: number | null;
}

/** `GET /api/runs/:id/results` */
export interface ModelResults {
  /** The model is the one after this round. */
  round: number;
  classes: string[];
  target?: { name: string; spread: number; unit?: string };
  totals: Totals;
  /** How many clients scored it. Absent for a test set of the run's own. */
  scoredBy?: number;
  sites: SiteResult[];
  /** Counts from 1 to one less than this are not shown. */
  minCount: number;
}

export function resultsOf(
  round: number,
  { totals, parts }: Pick<Scores, 'totals' | 'parts'>,
  { classes, schema }: Pick<ModelSpec, 'classes' | 'schema'>,
  { minCount = 1, nameOf = (client: ClientId): string => `Client ${client}` } = {},
): ModelResults {
  const target = targetOf(schema);
  const sites = (parts && parts.length <= MAX_CLIENTS_SHOWN ? parts : []).map(
    ({ client, totals: own }): SiteResult => {
      const figures = own.examples >= minCount ? evaluationOf([own], target) : undefined;
      // These two would give a rare class's count away, and would mean little.
      const present = classes.length > 0 ? own.tallies.filter(([count]) => count > 0) : [];
      const byClass =
        present.length > 1 && present.every(([count]) => count >= minCount) ? figures : undefined;
      return {
        name: nameOf(client),
        examples: figures ? own.examples : null,
        accuracy: figures?.accuracy ?? null,
        classAccuracy: byClass?.classAccuracy ?? null,
        auc: byClass?.auc ?? null,
        mae: figures?.mae ?? null,
        rmse: figures?.rmse ?? null,
      };
    },
  );
  return {
    round,
    classes,
    ...(target && { target }),
    totals,
    ...(parts && { scoredBy: parts.length }),
    sites,
    minCount,
  };
}
