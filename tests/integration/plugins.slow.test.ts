import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { filesIn, inMemory } from '@tabflock/data/own';
import { expect, onTestFinished, test } from 'vitest';
import { runCommand, startCommand } from '../support/command.ts';
import { joinScripted } from '../support/participants.ts';
import { expectRefusal, restartableStripes, stripesRun } from '../support/stripes-coordinator.ts';

const { folder, stripes, serveOn } = restartableStripes();
const PLUGIN = ['--plugin', 'examples/plugin/fedasync.js'];
const MISSING = 'needs the mixing protocol from a plugin that is not loaded';

test("the commands know a plugin's preset, and its protocol learns in a simulation", async () => {
  const file = join(folder, 'run.json');
  writeFileSync(
    file,
    JSON.stringify({ data: { source: stripes, clients: 3 }, clientsPerRound: 3, rounds: 6 }),
  );
  expect((await runCommand(['methods', ...PLUGIN])).stdout).toContain('fedasync (FedAsync)');
  expect((await runCommand(['schema', ...PLUGIN])).stdout).toContain('"fedasync"');
  const { stdout, stderr } = await runCommand(['compare', file, '--methods', 'fedasync', ...PLUGIN]);
  expect(stdout, stderr).toMatch(/fedasync.* (100|9\d)\.\d%/);
});

test("a simulation enforces a protocol's size limit, as a live run does", async () => {
  const [file, plugin] = [join(folder, 'small.json'), join(folder, 'small.mjs')];
  writeFileSync(file, JSON.stringify({ data: { source: stripes, clients: 2 }, method: 'fedasync' }));
  writeFileSync(plugin, readFileSync(PLUGIN[1], 'utf8').replace('4 * layout.size + 16', '500'));
  const { code, stderr } = await runCommand(['simulate', file, '--plugin', plugin]);
  expect([code, stderr]).toEqual([1, expect.stringContaining("this run's limit is 500, by mostBytes")]);
});

test("a live run learns under a plugin's protocol, and waits while the plugin is missing", async () => {
  let coordinator = await serveOn('state', PLUGIN);
  const { methods } = await coordinator.api('GET', '/api/catalog');
  expect(methods.at(-1).name).toBe('fedasync');
  const { id, joinUrl } = await coordinator.startRun(
    stripesRun(2, { method: 'fedasync', rounds: 10_000, intervalSeconds: 0.1 }),
  );
  const clients = startCommand(['join', joinUrl, '--count', '2', ...PLUGIN]);
  onTestFinished(() => clients.stop());
  await coordinator.untilRun(id, ({ accuracy }) => accuracy > 0.9);
  expect((await runCommand(['join', joinUrl])).stderr).toContain(MISSING);
  const participant = await joinScripted(coordinator.origin, { id });
  async function roundsShownToParticipant() {
    const zip = new Uint8Array(await (await participant.request('export')).arrayBuffer());
    const files = await filesIn([inMemory('export.zip', zip)]);
    return new TextDecoder().decode(files['metrics.csv']).trim().split('\n').length - 1;
  }
  expect(await roundsShownToParticipant()).toBeGreaterThan(0);

  await coordinator.stop();
  coordinator = await serveOn('state', [], coordinator);
  const paused = await coordinator.untilRun(id, ({ status }) => status === 'paused');
  expect(paused.problem).toContain(MISSING);
  expect((await coordinator.api('GET', `/api/join/${id}`)).method.summary).toContain(MISSING);
  await expectRefusal(coordinator.request('POST', `/api/runs/${id}/start`), 400, MISSING);
  expect((await coordinator.request('GET', `/api/runs/${id}/export`)).status).toBe(200);
  // The missing stage might be a private one.
  expect(await roundsShownToParticipant()).toBe(0);

  await coordinator.stop();
  coordinator = await serveOn('state', PLUGIN, coordinator);
  await coordinator.api('POST', `/api/runs/${id}/start`);
  await coordinator.untilRun(id, ({ round }) => round > paused.round + 1);
}, 180_000);
