import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { serve } from '../support/coordinator.ts';
import { scratchFolder } from '../support/scratch.ts';
import { releases } from './releases.ts';
import { carryOn, contentsOf, unzipInto } from './stored-runs.ts';
import { tabflock } from './tabflock.ts';

describe.each(releases())('what release $commit stored', (release) => {
  const runs = release.json('state.json');
  const scratch = scratchFolder();
  const at = (name) => join(scratch.path, name);
  let coordinator = null;
  beforeAll(async () => {
    coordinator = await serve({ state: unzipInto(at('killed'), release.path('state.zip')) });
  });
  afterAll(async () => {
    await coordinator?.stop();
    scratch.remove();
  });

  async function expectWhole(opened) {
    expect(await opened.api('GET', '/api/runs')).toHaveLength(runs.length);
    for (const { contents } of runs)
      expect(await contentsOf(opened, contents.run.id), contents.run.name).toMatchObject(contents);
  }

  test('its state folder opens whole', () => expectWhole(coordinator));

  test('its backup is restored whole', async () => {
    writeFileSync(at('backup.db'), gunzipSync(readFileSync(release.path('backup.db.gz'))));
    await tabflock(['restore', at('backup.db'), '--state', at('restored')]);
    const restored = await serve({ state: at('restored') });
    onTestFinished(() => restored.stop());
    await expectWhole(restored);
  });

  test('its invitation links admit as they did', async () => {
    const { run, invites } = runs.find(({ contents }) => contents.invites.length > 0).contents;
    const admits = async ({ url }) => {
      const headers = { authorization: `Bearer ${url.split('#invite=')[1]}` };
      return (await fetch(`${coordinator.origin}/api/join/${run.id}`, { headers })).ok;
    };
    expect(await Promise.all(invites.map(admits))).toEqual(invites.map(({ revoked }) => !revoked));
  });

  const paused = runs.filter(({ contents }) => contents.run.status === 'paused');
  test.concurrent.for(paused)(
    'its run $contents.run.name goes on',
    async ({ contents, finalHash }, { expect }) => {
      const { id, config, recipe } = contents.run;
      const finished = await carryOn(coordinator, id, release);
      expect(finished).toMatchObject({
        round: config.rounds,
        refusals: 0,
        recipe,
        ...(finalHash && { modelHash: finalHash }),
      });
      expect(await coordinator.clients(id)).toHaveLength(contents.clients.length);
    },
  );

  test('its export is the model of a new run, with the same weights', async () => {
    const model = unzipInto(at('export'), release.path('export.zip'));
    const { schema } = JSON.parse(readFileSync(join(model, 'preprocessing.json'), 'utf8'));
    writeFileSync(at('run.json'), JSON.stringify({ data: { schema }, model }));
    const own = await serve({ args: ['--run', at('run.json')] });
    onTestFinished(() => own.stop());
    await tabflock(['export', own.origin, '--out', at('again')]);
    expect(readFileSync(at('again/weights.bin')).equals(readFileSync(join(model, 'weights.bin')))).toBe(true);
  });
});
