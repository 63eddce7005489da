import {
  type InviteView,
  needsOwnData,
  type OpenRun,
  type PrivacyView,
  type RunDetail,
  type RunSummary,
} from '@tabflock/core';
import { offeredPlugins } from '@tabflock/host/plugins';
import { describeRecipe, isRevealing } from '@tabflock/methods';
import type { StoredInvite } from '../store/store.ts';
import type { Run } from './run.ts';
import type { RunViews } from './services.ts';

function linkTo({ services, definition }: Run, invite?: StoredInvite): string {
  // In the fragment, which browsers send to no server, and so to no log.
  return `${services.origins.public}/join/${definition.id}${invite ? `#invite=${invite.code}` : ''}`;
}

function privacyViewOf({ privacy, progress }: Run): PrivacyView | undefined {
  if (!privacy) return undefined;
  const { noiseAddedBy, budget, delta, rounds } = privacy;
  return { noiseAddedBy, budget, delta, rounds, epsilon: progress.epsilon ?? 0 };
}

export function invitesOf(run: Run): InviteView[] {
  return run.invites.all.map((stored) => {
    const { invite, label, seats, revoked } = stored;
    return { invite, label, url: linkTo(run, stored), seats, joined: run.invites.joinedBy(stored), revoked };
  });
}

export function summaryOf(run: Run): RunSummary {
  const { definition, state, history, clients, headless, invites } = run;
  const { id, config, recipe, layout, createdAt } = definition;
  return {
    id,
    name: config.name,
    method: recipe.name,
    ...state,
    parameters: layout.size,
    config,
    recipe,
    joinUrl: linkTo(
      run,
      invites.all.find(({ revoked }) => !revoked),
    ),
    createdAt,
    round: history.rounds.length,
    accuracy: history.accuracy,
    ...history.totals,
    task: definition.model.classes.length > 0 ? 'classification' : 'regression',
    online: clients.ready.size,
    headless: headless.count,
    refusals: clients.refusals,
    failures: clients.failures.counts,
    privacy: privacyViewOf(run),
  };
}

export function detailOf(run: Run): RunDetail {
  return { ...summaryOf(run), rounds: run.history.rounds };
}

export function openRunOf(run: Run): OpenRun {
  const { definition, state, history, clients } = run;
  const { id, config, recipe, layout, model } = definition;
  const { title, summary, sends } = describeRecipe(recipe);
  return {
    id,
    name: config.name,
    status: state.status,
    model: model.name,
    parameters: layout.size,
    method: { name: recipe.name, title, summary },
    sends,
    revealing: isRevealing(recipe),
    data: {
      source: config.data.source,
      shards: config.data.clients,
      shape: model.shape,
      classes: model.classes,
      schema: model.schema,
      own: needsOwnData(config.data),
      holdBack: run.briefing.holdBack,
    },
    plugins: offeredPlugins().map((_, index) => `/plugins/${index}.js`),
    round: history.rounds.length,
    rounds: run.config.rounds,
    online: clients.ready.size,
    minClients: config.minClients,
    privacy: privacyViewOf(run),
  };
}

export const viewsOf = (run: Run): RunViews => ({ summary: summaryOf(run), open: openRunOf(run) });
