import { type Layout, OnlineRoster, type Pipeline, parseRunConfig, type Recipe } from '@tabflock/core';
import { buildPipeline, resolveMethod } from '../index.ts';

export function recipeOf(method: unknown, run: Record<string, unknown> = {}): Recipe {
  return resolveMethod(parseRunConfig({ data: 'none', method, ...run }));
}

export function pipelineOf(method: unknown, layout: Layout, run: Record<string, unknown> = {}): Pipeline {
  const config = parseRunConfig({ data: 'none', method, ...run });
  return buildPipeline(resolveMethod(config), { ...config, layout });
}

export function rosterOf(examples: number[]): OnlineRoster {
  const roster = new OnlineRoster();
  examples.forEach((count, client) => {
    roster.add(client, count);
  });
  return roster;
}

export function range(length: number): number[] {
  return Array.from({ length }, (_, index) => index);
}

/** What a round added to the model, rounded so that it can be compared with values worked out on paper. */
export function stepOf({ before, after }: { before: Float32Array; after: Float32Array }): number[] {
  return Array.from(after, (weight, i) => Math.round((weight - before[i]) * 1e4) / 1e4 + 0);
}
