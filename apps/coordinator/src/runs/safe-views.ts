import { messageOf, type Recipe } from '@tabflock/core';
import { withEveryKind } from '@tabflock/methods';
import type { Run } from './run.ts';
import { openRunOf, summaryOf, viewsOf } from './run-views.ts';
import type { RunViews } from './services.ts';

/** A run whose stage cannot describe itself is paused and listed. One with no summary is only logged. */
export function listedViewsOf(run: Run): RunViews[] {
  try {
    return [viewsOf(run)];
  } catch (error) {
    const cause = `the run cannot be described to participants: ${messageOf(error)}`;
    if (run.state.status === 'running') run.onBroken(new Error(cause));
    try {
      return [{ summary: summaryOf(run), open: undescribed(run) }];
    } catch {
      run.services.log.error({ run: run.definition.id }, `Run ${run.definition.id} is not listed: ${cause}`);
      return [];
    }
  }
}

function undescribed(run: Run): RunViews['open'] {
  const { name } = run.definition.recipe;
  const definition = withEveryKind({ ...run.definition, recipe: { name, stages: {} } as Recipe });
  const method = { name, title: name, summary: 'This method has failed to describe itself.' };
  return { ...openRunOf(Object.assign(Object.create(run), { definition })), method, sends: ['Not known'] };
}
