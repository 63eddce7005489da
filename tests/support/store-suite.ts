// What every store must do. `fresh` gives a new empty place, as a function that opens it.

import { expect, onTestFinished, test } from 'vitest';

const stateAt = (version) => ({
  checkpoint: {
    version,
    weights: Float32Array.of(version, -0, 1e-40),
    download: { changed: Uint32Array.of(version) },
    upload: null,
    serverStep: Float32Array.of(2),
  },
  samplerState: [version, Uint8Array.of(7)],
});
const runOf = (id, fileKey = null) => ({
  definition: {
    id,
    createdAt: `2026-01-01T00:00:00.00${id.length}Z`,
    fileKey,
    config: { name: 'Ünï \0 "a"' },
  },
  epoch: 0,
  state: { status: 'created', problem: null, modelHash: 'first', dataBytes: 0 },
  rounds: [],
  clients: [],
  invites: [{ invite: 0, label: 'First', revoked: false }],
});
const commitOf = (round, clients = [{ client: 0, uploads: round }]) => ({
  ...stateAt(round),
  record: { round, accuracy: null },
  pictures: [{ title: `Round ${round}` }],
  modelHash: `hash ${round}`,
  dataBytes: 2 ** 40,
  clients,
});
const lease = { id: 'a', epoch: 0 };

export function storeSuite(fresh) {
  async function withRun() {
    const open = await fresh();
    const store = await open();
    onTestFinished(() => store.close());
    await store.createRun(runOf('a', 'file'), stateAt(0), Uint8Array.of(1, 2, 3));
    return store;
  }

  test('a run comes back as it was stored, with its latest checkpoint', async () => {
    const store = await withRun();
    const crowd = Array.from({ length: 1200 }, (_, client) => ({ client, uploads: 0 }));
    await store.saveClients(lease, crowd);
    for (const round of [1, 2]) await store.commitRound(lease, commitOf(round));
    await store.updateRound(lease, { round: 1, accuracy: 0.5 });
    await store.updateRun(lease, { status: 'paused', problem: 'a cause' });
    await store.saveInvite(lease, { invite: 0, label: 'First', revoked: true });
    expect(await store.loadRun('a')).toEqual({
      ...runOf('a', 'file'),
      state: { status: 'paused', problem: 'a cause', modelHash: 'hash 2', dataBytes: 2 ** 40 },
      rounds: [
        { round: 1, accuracy: 0.5 },
        { round: 2, accuracy: null },
      ],
      clients: crowd.with(0, { client: 0, uploads: 2 }),
      invites: [{ invite: 0, label: 'First', revoked: true }],
    });
    expect(await store.loadState('a')).toEqual(stateAt(2));
    expect(await store.loadModel('a')).toEqual({ version: 2, weights: stateAt(2).checkpoint.weights });
    expect(await store.loadBase('a')).toEqual(Uint8Array.of(1, 2, 3));
    expect(await store.loadCharts('a', 1)).toEqual([{ round: 2, pictures: [{ title: 'Round 2' }] }]);
    expect(await store.fault()).toBeUndefined();
  });

  test('a round is committed once, in its turn, and whole or not at all', async () => {
    const store = await withRun();
    await store.commitRound(lease, commitOf(1));
    for (const round of [1, 3])
      await expect(store.commitRound(lease, commitOf(round))).rejects.toThrow('does not follow');
    await expect(store.commitRound(lease, commitOf(2, [{ client: null }]))).rejects.toThrow(/null/i);
    expect(await store.loadState('a')).toEqual(stateAt(1));
    expect(await store.loadRun('a')).toMatchObject({
      rounds: [{ round: 1 }],
      state: { modelHash: 'hash 1' },
    });
  });

  test('once a run has been claimed, its earlier owner can write nothing', async () => {
    const store = await withRun();
    await store.claim('a');
    for (const write of [
      () => store.commitRound(lease, commitOf(1)),
      () => store.updateRun(lease, { status: 'failed' }),
      () => store.updateRound(lease, { round: 1 }),
      () => store.saveClients(lease, [{ client: 0 }]),
      () => store.saveInvite(lease, { invite: 1 }),
    ]) {
      await expect(write()).rejects.toThrow('taken the run over');
    }
    expect(await store.loadRun('a')).toEqual({ ...runOf('a', 'file'), epoch: 1 });
    await store.commitRound({ id: 'a', epoch: 1 }, commitOf(1));
  });

  test('a run file makes one run, and runs are listed oldest first', async () => {
    const store = await withRun();
    const created = [];
    for (const run of [runOf('ccc'), runOf('bb'), runOf('dddd', 'file')])
      created.push(await store.createRun(run, stateAt(0)));
    expect(created).toEqual([true, true, false]);
    expect((await store.listRuns()).map(({ id, fileKey }) => [id, fileKey])).toEqual([
      ['a', 'file'],
      ['bb', null],
      ['ccc', null],
    ]);
    expect(await store.loadBase('bb')).toBeUndefined();
  });

  test('the last four uploaded models are kept', async () => {
    const store = await withRun();
    for (const name of 'abcdae') {
      await store.saveUpload(name, Buffer.from(name));
      await new Promise((next) => setTimeout(next, 3));
    }
    const kept = await Promise.all([...'abcde'].map((name) => store.loadUpload(name)));
    expect(kept.map((zip) => zip && String.fromCharCode(...zip))).toEqual(['a', undefined, 'c', 'd', 'e']);
  });
}
