// What every store must do. `fresh` gives a new empty place, as a function that opens it.

import { modelHash } from '@tabflock/host/model-hash';
import { expect, onTestFinished, test } from 'vitest';
import { TABLES_OF_A_RUN } from '../../apps/coordinator/src/store/schema.ts';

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
const recordOf = (round, accuracy = null) => ({
  round,
  accuracy,
  loss: null,
  bytesUp: 2 ** 32 + round,
  bytesDown: 10 * round,
  denseBytes: 100,
  seconds: 0.1,
});
const commitOf = (round, clients = [{ client: 0, uploads: round }]) => ({
  ...stateAt(round),
  record: recordOf(round),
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
    await store.updateRound(lease, recordOf(1, 0.5));
    await store.updateRun(lease, { status: 'paused', problem: 'a cause' });
    await store.saveInvite(lease, { invite: 0, label: 'First', revoked: true });
    expect(await store.loadRun('a')).toEqual({
      ...runOf('a', 'file'),
      state: { status: 'paused', problem: 'a cause', modelHash: 'hash 2', dataBytes: 2 ** 40 },
      rounds: [recordOf(1, 0.5), recordOf(2)],
      accuracy: 0.5,
      totals: { bytesUp: 2 ** 33 + 3, bytesDown: 30, denseBytes: 200 },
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
      () => store.changeConfig(lease, { name: 'other' }, {}),
      () => store.rollBack(lease, { round: 0, status: 'paused', clients: [] }),
      () => store.deleteRun(lease),
    ]) {
      await expect(write()).rejects.toThrow('taken the run over');
    }
    expect(await store.loadRun('a')).toEqual({
      ...runOf('a', 'file'),
      epoch: 1,
      accuracy: null,
      totals: { bytesUp: 0, bytesDown: 0, denseBytes: 0 },
    });
    await store.commitRound({ id: 'a', epoch: 1 }, commitOf(1));
  });

  /** Each score comes after its commit, as in a run. */
  async function commitRounds(store, from, to, scoreOf, held = lease) {
    for (let round = from; round <= to; round++) {
      await store.commitRound(held, commitOf(round));
      if (scoreOf(round) !== null) await store.updateRound(held, recordOf(round, scoreOf(round)));
    }
  }
  const keptOf = async (store) => (await store.listCheckpoints('a')).map(({ round }) => round);

  test('the first, the best, the last scored, the recent and some older checkpoints are kept', async () => {
    const store = await withRun();
    await commitRounds(store, 1, 60, (round) => ({ 3: 0.9, 21: 0.1, 33: 0.2, 35: 0.3 })[round] ?? null);
    expect(await keptOf(store)).toEqual([
      0, 3, 16, 32, 33, 35, 40, 48, 51, 52, 53, 54, 55, 56, 57, 58, 59, 60,
    ]);
    expect((await store.listCheckpoints('a')).filter(({ best }) => best)).toMatchObject([
      { round: 3, accuracy: 0.9 },
    ]);
    expect(await store.loadModel('a', 3)).toEqual({ version: 3, weights: stateAt(3).checkpoint.weights });
    await expect(store.loadModel('a', 20)).rejects.toThrow('the nearest kept rounds are 16 and 32');
  });

  test('under a disk bound, the best, the one before the latest and the latest go last', async () => {
    const store = await withRun();
    const [{ bytes }] = await store.listCheckpoints('a');
    const kept = [];
    await commitRounds(store, 1, 12, (round) => (round === 4 ? 0.9 : 0.5));
    for (const [index, room] of [5, 3, 2, 0].entries()) {
      await commitRounds(store, 13 + index, 13 + index, () => 0.5, {
        ...lease,
        maxCheckpointBytes: room * bytes,
      });
      kept.push(await keptOf(store));
    }
    expect(kept).toEqual([[0, 4, 11, 12, 13], [4, 13, 14], [14, 15], [16]]);
  });

  test('a rollback is whole or nothing, and keeps count of what it undid', async () => {
    const store = await withRun();
    await commitRounds(store, 1, 5, (round) => (round === 3 ? null : round / 10));
    const before = await store.loadRun('a');
    const rollBack = (round, clients = []) => store.rollBack(lease, { round, status: 'paused', clients });
    await expect(rollBack(6)).rejects.toThrow('there is no round 6; the latest is round 5');
    await expect(rollBack(3, [{ client: null }])).rejects.toThrow(/null/i);
    expect([await store.loadRun('a'), await keptOf(store)]).toEqual([before, [0, 1, 2, 3, 4, 5]]);

    const left = await rollBack(3, [{ client: 0, counted: null }]);
    const hash = modelHash(stateAt(3).checkpoint.weights);
    expect(left).toEqual({
      state: { ...before.state, status: 'paused', modelHash: hash, rollbacks: 1, undoneRounds: 2 },
      rounds: before.rounds.slice(0, 3),
      accuracy: 0.2,
      totals: before.totals,
    });
    expect(await store.loadRun('a')).toEqual({ ...before, ...left, clients: [{ client: 0, counted: null }] });
    expect([await store.loadState('a'), await keptOf(store)]).toEqual([stateAt(3), [0, 1, 2, 3]]);
    await store.commitRound(lease, commitOf(4));
    expect(await rollBack(0)).toMatchObject({
      state: { rollbacks: 2, undoneRounds: 6 },
      rounds: [],
      accuracy: null,
      totals: { bytesDown: 150 + 40 },
    });
  });

  test('thinned rounds are scored ones where possible, with sums since the one before', async () => {
    const store = await withRun();
    await commitRounds(store, 1, 10, (round) => (round === 3 || round === 9 ? 0.5 : null));
    const thinned = await store.loadThinned('a', 10, 3);
    expect(
      thinned.map(({ round, accuracy, bytesDown, seconds }) => [round, accuracy, bytesDown, seconds]),
    ).toEqual([
      [3, 0.5, 60, 0.3],
      [7, null, 220, 0.4],
      [10, null, 270, 0.3],
    ]);
    expect(await store.loadRounds('a', 7, 2)).toEqual([recordOf(8), recordOf(9, 0.5)]);
  });

  test('a changed run keeps the rest of its config, and a deleted one leaves no row', async () => {
    const store = await withRun();
    await store.createRun(runOf('bb'), stateAt(0));
    await store.commitRound(lease, commitOf(1));
    await store.changeConfig(lease, { rounds: 7 }, { archived: true });
    expect(await store.loadRun('a')).toMatchObject({
      definition: { config: { ...runOf('a').definition.config, rounds: 7 } },
      state: { archived: true },
    });
    await store.deleteRun(lease);
    for (const table of TABLES_OF_A_RUN) expect(await store.rowsAfter(table, 'a', 1), table).toEqual([]);
    expect(await store.loadState('bb')).toEqual(stateAt(0));
    expect(await store.createRun(runOf('ccc', 'file'), stateAt(0))).toBe(true);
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
