import { parseRunConfig } from '@tabflock/core';
import { expect, test } from 'vitest';
import { z } from 'zod';
import { kernelLayout } from '../testing/federation.ts';
import { buildPipeline } from './build-pipeline.ts';
import { defineStage } from './definition.ts';
import { briefingAt } from './older-clients.ts';
import { STAGES } from './registry.ts';
import { resolveMethod } from './resolve-method.ts';

const recipeOf = (method) => resolveMethod(parseRunConfig({ data: 'mnist', method }));
const stagesAt = (method, revision) =>
  briefingAt({ recipe: recipeOf(method), local: {} }, revision).recipe.stages;

test('a recipe stored before an option existed goes on as it began', () => {
  const recipe = recipeOf({ name: 'qsfl', acceptShare: 0.5 });
  const reports = [900, 10].map((examples, client) => ({
    client,
    report: { loss: 2 - client, examples, relevance: 1 },
  }));
  const selected = () =>
    buildPipeline(recipe, { layout: kernelLayout(4), seed: 1, clientsPerRound: 2 }).gate.select(reports)
      .selected;
  expect(selected()).toEqual([0]);
  delete recipe.stages.gate.options.rankBy;
  expect(selected()).toEqual([1]);
});

test('a client of the first release is not told of an option that only the coordinator uses', () => {
  expect(stagesAt('qsfl').gate.options).toEqual({ acceptShare: 0.7, lossWeight: 0.9 });
  expect(stagesAt('qsfl', 1).gate.options).toHaveProperty('rankBy');
});

test('it is refused if the run needs an option that it lacks', ({ onTestFinished }) => {
  const options = z.strictObject({ twist: z.boolean().default(true) });
  STAGES.push(
    defineStage({ kind: 'network', name: 'twisted', options, added: { twist: false }, create: () => ({}) }),
  );
  onTestFinished(() => STAGES.pop());
  const method = { name: 'fedavg', network: 'twisted' };
  expect(stagesAt({ ...method, twist: false }).network).toEqual({ name: 'twisted', options: {} });
  expect(() => stagesAt(method)).toThrow('too old for the twisted network');
});
