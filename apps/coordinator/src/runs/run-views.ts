import {
  type Briefing,
  type InviteView,
  needsOwnData,
  type OpenRun,
  type PrivacyView,
  type RunNote,
  type RunSummary,
} from '@tabflock/core';
import { offeredPlugins } from '@tabflock/host/plugins';
import { describeRecipe, isRevealing } from '@tabflock/methods';
import type { Invitations } from '../clients/invitations.ts';
import type { StoredInvite } from '../store/store.ts';
import type { RunContext } from './run-context.ts';
import type { RunViews, Services } from './services.ts';

/** What the views read of a run. */
interface ViewedRun
  extends Pick<
    RunContext,
    'definition' | 'config' | 'privacy' | 'state' | 'history' | 'clients' | 'reporter' | 'study'
  > {
  briefing: Briefing;
  notes: RunNote[];
  invitations: Invitations;
  hosted: { count: number };
  services: Pick<Services, 'origins'>;
}

function linkTo({ services, definition }: ViewedRun, invite?: StoredInvite): string {
  // In the fragment, which browsers send to no server, and so to no log.
  return `${services.origins.public}/join/${definition.id}${invite ? `#invite=${invite.code}` : ''}`;
}

function privacyViewOf({ privacy, reporter }: ViewedRun): PrivacyView | undefined {
  if (!privacy) return undefined;
  const { noiseAddedBy, budget, delta, rounds } = privacy;
  return { noiseAddedBy, budget, delta, rounds, epsilon: reporter.progress.epsilon ?? 0 };
}

export function invitesOf(run: ViewedRun): InviteView[] {
  return run.invitations.all.map((stored) => {
    const { invite, label, seats, revoked } = stored;
    return {
      invite,
      label,
      url: linkTo(run, stored),
      seats,
      joined: run.invitations.joinedBy(stored),
      revoked,
    };
  });
}

export function summaryOf(run: ViewedRun): RunSummary {
  const { definition, state, history, clients, hosted, invitations } = run;
  const { id, config, recipe, layout, createdAt } = definition;
  const { status, problem, modelHash, dataBytes, archived = false, rollbacks = 0, undoneRounds = 0 } = state;
  return {
    id,
    name: config.name,
    method: recipe.name,
    status,
    problem,
    modelHash,
    dataBytes,
    parameters: layout.size,
    config,
    recipe,
    joinUrl: linkTo(
      run,
      invitations.all.find(({ revoked }) => !revoked),
    ),
    createdAt,
    round: history.round,
    accuracy: history.accuracy,
    ...history.totals,
    task: definition.model.classes.length > 0 ? 'classification' : 'regression',
    online: clients.ready.size,
    headless: hosted.count,
    refusals: clients.refusals,
    failures: clients.failures.counts,
    privacy: privacyViewOf(run),
    notes: run.notes,
    archived,
    rollbacks,
    undoneRounds,
  };
}

export function openRunOf(run: ViewedRun): OpenRun {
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
    round: history.round,
    rounds: run.config.rounds,
    online: clients.ready.size,
    minClients: config.minClients,
    privacy: privacyViewOf(run),
    study: run.study?.terms,
  };
}

export const viewsOf = (run: ViewedRun): RunViews => ({ summary: summaryOf(run), open: openRunOf(run) });
