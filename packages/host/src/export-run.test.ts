import { readdirSync, readFileSync } from 'node:fs';
import { filesIn, inMemory } from '@tabflock/data/own';
import { createTrainer, OwnModel, readPreprocessing } from '@tabflock/training';
import { expect, test } from 'vitest';
import { roundsCsv } from './export-run.ts';

test.each(['=1+1', '+1', '-1+2', '@SUM(A1)', '\t=1', '=1\n+1'])(
  'the name %j is no formula in a CSV file',
  (name) => {
    const csv = roundsCsv([{ labels: { name }, rounds: [{ round: 1 }] }]);
    expect(csv).toContain(`\n"'${name}",1,`);
  },
);

const FIXTURES = 'tests/support/fixtures';

test.each(readdirSync(FIXTURES).filter((name) => /^\d/.test(name)))(
  'the export of %s opens as a model',
  async (fixture) => {
    const files = await filesIn([inMemory('a.zip', readFileSync(`${FIXTURES}/${fixture}/export.zip`))]);
    const { shape, classes, round, schema } = readPreprocessing(files);
    expect({ shape, classes, round, kind: schema.kind }).toEqual({
      shape: [2],
      classes: ['no', 'yes'],
      round: 2,
      kind: 'table',
    });
    const trainer = await createTrainer(await new OwnModel('model.json', files).specFor({ shape, classes }));
    const [low, , high] = await trainer.predict(trainer.firstWeights(1), Float32Array.of(-0.5, 0, 0.5, 0));
    expect(low).not.toBe(high);
  },
);
