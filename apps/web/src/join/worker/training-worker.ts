// All networking and training happen here, where a hidden tab's timers are not slowed down.

import { compareWithAlone, type Device, DeviceError, type Session, startSessions } from '@tabflock/client';
import { type Backend, type Dataset, takeExamples } from '@tabflock/core';
import { registerPlugin } from '@tabflock/methods';
import { checkDevice, chooseTrainer, measureDevice, openExport } from '@tabflock/training';
import { expose } from 'comlink';
import { inputFiles } from '../../shared/files/picked.ts';
import { moving } from '../../shared/files/transfer.ts';
import { BrowserStore, pruneAbandoned } from './browser-store.ts';
import type { BackendChoice, TrainingWorker } from './contract.ts';
import { labFor, type Subject } from './lab.ts';

/** A WebSocket does not say when its last message has gone out. */
const FLUSH_MS = 1000;

let session: Session | undefined;
/** The user can pause or leave before there is a session to tell. */
let wantsPause = false;
const leaving = new AbortController();
let store: BrowserStore | undefined;
/** A worker serves one run, so a session under a new identity reuses the trainer and the examples. */
let device: Device | undefined;
let own: Dataset | undefined;
let choice: BackendChoice | null = null;

let opened: Subject | undefined;

async function subject(): Promise<Subject> {
  if (opened) return opened;
  if (!session?.resources) throw new Error('The model is not ready yet.');
  const { briefing, trainer, test } = session.resources;
  return { spec: briefing.model, trainer, heldBack: test, ...(await session.sharedModel()) };
}

function deviceFor(backend?: Backend): Device {
  return {
    check: () => checkDevice(backend),
    async createTrainer(spec, batchSize) {
      const { trainer, reason } = await chooseTrainer(spec, { backend, batchSize });
      choice = { backend: trainer.backend, reason };
      return trainer;
    },
    // The model can still be tried out after the run has ended.
    keepTrainer: true,
  };
}

const worker: TrainingWorker = {
  ...labFor(subject),
  measureDevice,

  async openExport(picked) {
    const files = await (await import('@tabflock/data/gather')).filesIn(inputFiles(picked));
    const { preprocessing, ...model } = await openExport(files);
    opened?.trainer.dispose();
    opened = { ...model, version: preprocessing.round };
    return preprocessing;
  },

  async join({ baseUrl, run, secret, invite, build, backend, paused, plugins }, onChange, ownExamples) {
    wantsPause = paused;
    for (const path of plugins) registerPlugin((await import(/* @vite-ignore */ baseUrl + path)).default);
    const memory = new BrowserStore(run, secret);
    store = memory;
    device ??= deviceFor(backend);
    try {
      [session] = await startSessions({
        endpoint: { baseUrl },
        run,
        secret,
        invite,
        build,
        device,
        store: memory,
        async loadData() {
          own ??= await ownExamples?.();
          return own ? [own] : [];
        },
        // The page shows its warning above the join button.
        shareFeatures: true,
        watch: true,
        onChange: (view) => void onChange(view, choice),
        signal: leaving.signal,
      });
    } catch (error) {
      if (error instanceof DeviceError) return { deviceFailure: error.message };
      throw error;
    }
    if (wantsPause) session?.pause();
    void session?.done.then(({ phase }) => (phase === 'ended' ? memory.discard() : undefined));
    void pruneAbandoned();
    return {};
  },

  returnExamples() {
    const data = own;
    own = undefined;
    return data && moving(data, data);
  },

  setPaused(paused) {
    wantsPause = paused;
    if (paused) session?.pause();
    else session?.resume();
  },

  async leave() {
    leaving.abort();
    session?.leave();
    await Promise.all([store?.discard(), new Promise((resolve) => setTimeout(resolve, FLUSH_MS))]);
  },

  async compareWithAlone() {
    const { resources } = session ?? {};
    if (!resources?.test) throw new Error('There were too few examples to hold any back.');
    return compareWithAlone({ ...resources, test: resources.test }, await subject());
  },

  async exported() {
    if (!session) throw new Error('The model is not ready yet.');
    return new Blob([new Uint8Array(await session.exported())], { type: 'application/zip' });
  },

  examples(count) {
    const data = session?.resources?.train;
    return data ? takeExamples(data, [...data.labels.subarray(0, count).keys()]) : null;
  },
};

expose(worker);
