import { writeFileSync } from 'node:fs';
import { unitAt } from '@tabflock/core';
import { unzipSync } from 'fflate';
import { serve } from '../../tests/support/coordinator.ts';
import { httpProxy, serveBehindProxy } from '../../tests/support/http-proxy.ts';
import { expect, test } from './fixtures.ts';

const ROUNDS = 8;
const INPUT = Array.from({ length: 784 }, (_, i) => unitAt(1, i));

/** Runs in a page before it joins, to get at its worker later. */
function keepWorker() {
  window.Worker = class extends Worker {
    constructor(...args) {
      super(...args);
      window.worker = this;
    }
  };
}

/** Runs in a page: asks its worker, as the page itself would, what the model that it holds makes of an input. */
function predict(input) {
  const argumentList = [{ type: 'RAW', value: { features: Float32Array.from(input) } }];
  window.worker.postMessage({ id: 'test', type: 'APPLY', path: ['predict'], argumentList });
  return new Promise((resolve) =>
    window.worker.addEventListener('message', ({ data: { id, value } }) => {
      if (id === 'test') resolve({ version: value.version, probabilities: [...value.probabilities] });
    }),
  );
}

/** Runs in a page: the hash of the weights that it keeps for a run, as `modelHash` is made. */
async function storedHash(run) {
  const answer = (request) =>
    new Promise((resolve) => request.addEventListener('success', () => resolve(request.result)));
  const { secret } = JSON.parse(sessionStorage.getItem(`tabflock:client:${run}`));
  const store = (await answer(indexedDB.open('tabflock'))).transaction('clients').objectStore('clients');
  const { model } = await answer(store.get(['memory', run, secret]));
  const digest = new Uint8Array(await crypto.subtle.digest('SHA-256', model.weights));
  return [...digest].map((byte) => byte.toString(16).padStart(2, '0')).join('');
}

for (const [method, patchesItsModel] of Object.entries({
  lean: true,
  gluefl: true,
  qsfl: false,
  fedmrn: false,
})) {
  test(`under ${method}, the three engines hold the same model and finish a run on MNIST`, async ({
    coordinator,
    people,
  }) => {
    const run = await coordinator.startRun({
      data: 'mnist',
      method,
      rounds: ROUNDS,
      clientsPerRound: 3,
      quorum: 1,
      deadlineSeconds: 3600,
    });
    // The last round's uploads are held up, so that every tab stands at the coordinator's model.
    let release = () => {};
    const released = new Promise((resolve) => {
      release = resolve;
    });
    const proxy = await httpProxy({
      target: coordinator.origin,
      // Only a request can be held up, and lean's uploads would go on a WebSocket.
      webSocket: method === 'lean' ? 'refuse' : 'pass',
      intercept: ({ url }) => (url.includes(`/upload?round=${ROUNDS}&`) ? released : undefined),
    });
    for (const person of Object.values(people)) {
      await person.open(`${proxy.origin}/join/${run.id}`);
      await person.evaluate(keepWorker);
      await person.press('Join this run');
    }
    const { modelHash } = await coordinator.untilRun(run.id, ({ round }) => round === ROUNDS - 1, 120);

    const answers = [];
    for (const [engine, person] of Object.entries(people)) {
      await expect.poll(async () => (await person.evaluate(predict, INPUT)).version).toBe(ROUNDS - 1);
      answers.push((await person.evaluate(predict, INPUT)).probabilities);
      if (patchesItsModel) expect(await person.evaluate(storedHash, run.id), engine).toBe(modelHash);
    }
    for (const answer of answers) expect(answer).toEqual(answers[0].map((value) => expect.closeTo(value, 5)));
    // A tab whose patches had led it astray would have fetched the whole model again.
    expect(proxy.seen.filter((line) => line.includes('/download?'))).toHaveLength(3 * ROUNDS);

    release();
    const done = await coordinator.untilRun(run.id, (it) => it.status === 'finished');
    for (const person of Object.values(people)) await person.sees('The run has finished');
    expect(done).toMatchObject({ refusals: 0, failures: [], accuracy: expect.any(Number) });
    expect(done.accuracy).toBeGreaterThan(0.6);
    expect(done.rounds.map(({ invited }) => invited)).toEqual(Array(ROUNDS).fill(3));
    proxy.close();
  });
}

test('the three engines send small uploads and downloads on their sockets', async ({
  coordinator,
  people,
}) => {
  const run = await coordinator.startRun({ data: 'mnist', method: 'lean', rounds: 2, clientsPerRound: 3 });
  const proxy = await httpProxy({ target: coordinator.origin });
  for (const person of Object.values(people)) await person.open(`${proxy.origin}/join/${run.id}?auto=1`);
  for (const person of Object.values(people)) await person.sees('This tab sent 2 updates');
  expect(proxy.seen.filter((line) => /\/(download|upload)\?/.test(line))).toEqual([]);
  proxy.close();
});

// FedMRN sends only bits, so an engine that made other noise than the coordinator would upload nonsense unseen.
test('a round of fedmrn in the three engines gives the weights that it gives in Node', async ({
  coordinator,
  people,
}) => {
  const [inTabs, inNode] = await Promise.all(
    [0, 1].map(() =>
      coordinator.startRun({ data: 'mnist', method: 'fedmrn', rounds: 1, clientsPerRound: 3 }),
    ),
  );
  await coordinator.api('POST', `/api/runs/${inNode.id}/headless`, { count: 3 });
  for (const person of Object.values(people)) await person.open(`${inTabs.joinUrl}?auto=1`);
  const [ours, theirs] = await Promise.all(
    [inTabs, inNode].map(async ({ id }) => {
      await coordinator.untilRun(id, ({ status }) => status === 'finished', 120);
      return new Float32Array(unzipSync(await coordinator.exported(id))['weights.bin'].buffer);
    }),
  );
  // Browsers round some products differently, which turns a few bits of a mask.
  expect(ours.filter((weight, i) => weight !== theirs[i]).length / ours.length).toBeLessThan(0.02);
});

test('the three engines finish a run over self-signed HTTPS', async ({ people, folder }) => {
  const file = `${folder}/run.json`;
  writeFileSync(file, '{ "data": "mnist", "rounds": 2, "clientsPerRound": 3 }');
  const coordinator = await serve({ args: ['--https', '--run', file] });
  try {
    for (const person of Object.values(people)) await person.open(`${coordinator.origin}/?auto=1`);
    for (const person of Object.values(people)) await person.sees('This tab sent 2 updates');
  } finally {
    await coordinator.stop();
  }
});

test('the three engines finish a run under a sub-path, behind a proxy that refuses WebSocket', async ({
  people,
}) => {
  const coordinator = await serveBehindProxy('/school/flock', {
    webSocket: 'refuse',
    strip: '/school/flock',
  });
  try {
    const run = await coordinator.startRun({ data: 'mnist', rounds: 2, clientsPerRound: 3 });
    for (const person of Object.values(people)) await person.open(`${run.joinUrl}?auto=1`);
    for (const person of Object.values(people)) await person.sees('This tab sent 2 updates');
  } finally {
    await coordinator.stop();
  }
});
