import {
  briefingFor,
  type ClientState,
  type ClientView,
  needsOwnData,
  type OpenRun,
  type RunDetail,
  type RunSummary,
} from '@tabflock/core';
import { describeRecipe } from '@tabflock/methods';
import { offeredPlugins } from '@tabflock/setup';
import type { History } from './history.ts';
import type { Member } from './members.ts';
import type { Run } from './run.ts';

export function summaryOf({ definition, standing, history, members, headless, services }: Run): RunSummary {
  const { id, config, recipe, layout, createdAt } = definition;
  return {
    id,
    name: config.name,
    method: recipe.name,
    ...standing,
    parameters: layout.size,
    config,
    recipe,
    joinUrl: `${services.origins.public}/join/${id}`,
    createdAt,
    round: history.rounds.length,
    accuracy: history.accuracy,
    ...history.totals,
    task: definition.model.classes.length > 0 ? 'classification' : 'regression',
    online: members.ready.size,
    headless: headless.count,
  };
}

export function detailOf(run: Run): RunDetail {
  return { ...summaryOf(run), rounds: run.history.rounds };
}

export function openRunOf({ definition, standing, history, members }: Run): OpenRun {
  const { id, config, recipe, layout, model } = definition;
  const { title, summary, sends } = describeRecipe(recipe);
  return {
    id,
    name: config.name,
    status: standing.status,
    model: model.name,
    parameters: layout.size,
    method: { name: recipe.name, title, summary },
    sends,
    data: {
      source: config.data.source,
      shards: config.data.clients,
      shape: model.shape,
      classes: model.classes,
      schema: model.schema,
      own: needsOwnData(config.data),
      holdBack: briefingFor(definition).holdBack,
    },
    plugins: offeredPlugins().map((_, index) => `/plugins/${index}.js`),
    round: history.rounds.length,
    rounds: config.rounds,
    online: members.ready.size,
    minClients: config.minClients,
  };
}

function stateOf({ driver }: Run, { stored, presence }: Member): ClientState {
  if (stored.left) return 'left';
  return presence === 'ready' ? (driver?.engine.taskOf(stored.client) ?? 'idle') : presence;
}

function stalenessOf({ rounds }: History, held: number | null): number | null {
  return held === null ? null : rounds.length - held;
}

export function clientsOf(run: Run): ClientView[] {
  return run.members.all.map((member) => {
    const { client, backend, examples, held, uploads, bytesUp, bytesDown } = member.stored;
    const [state, staleness] = [stateOf(run, member), stalenessOf(run.history, held)];
    return {
      client,
      backend,
      state,
      examples,
      staleness,
      uploads,
      bytesUp,
      bytesDown,
      problem: member.problem,
    };
  });
}
