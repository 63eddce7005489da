// All networking and training happen here, where a hidden tab's timers are not slowed down.

import { compareWithAlone, Session } from '@tabflock/client';
import { type Trainer, takeExamples } from '@tabflock/core';
import { registerPlugin } from '@tabflock/methods';
import { checkDevice, chooseTrainer, measureDevice, openExport } from '@tabflock/training';
import { expose } from 'comlink';
import { inputFiles } from '../../shared/files/picked.ts';
import { BrowserStore, pruneAbandoned } from './browser-store.ts';
import type { BackendChoice, TrainingWorker } from './contract.ts';
import { labFor, type Subject } from './lab.ts';

/** A WebSocket does not say when its last message has gone out. */
const FAREWELL_MS = 1000;

let session: Session | undefined;
/** Both can change while files are being read, before there is a session to tell. */
let wantsPause = false;
let hasLeft = false;
let store: BrowserStore | undefined;
/** A worker serves one run, so a session under a new identity takes over the trainer. */
let trainer: Promise<Trainer> | undefined;
let choice: BackendChoice | null = null;

let opened: Subject | undefined;

async function subject(): Promise<Subject> {
  if (opened) return opened;
  if (!session?.resources) throw new Error('The model is not ready yet.');
  const { briefing, trainer, test } = session.resources;
  return { spec: briefing.model, trainer, heldBack: test, ...(await session.sharedModel()) };
}

const worker: TrainingWorker = {
  ...labFor(subject),
  checkDevice,
  measureDevice,

  async openExport(picked) {
    const files = await (await import('@tabflock/data/gather')).filesIn(inputFiles(picked));
    const { preprocessing, ...model } = await openExport(files);
    opened?.trainer.dispose();
    opened = { ...model, version: preprocessing.round };
    return preprocessing;
  },

  async join({ baseUrl, run, secret, invite, build, backend, paused, plugins, own }, onChange) {
    wantsPause = paused;
    for (const path of plugins) registerPlugin((await import(/* @vite-ignore */ baseUrl + path)).default);
    const read =
      own &&
      (await (await import('../../shared/files/read-given.ts')).readGiven(own.given, { schema: own.schema }));
    if (hasLeft) return;
    const memory = new BrowserStore(run, secret);
    store = memory;
    session = new Session({
      endpoint: { baseUrl },
      run,
      secret,
      invite,
      build,
      store: memory,
      data: read?.train,
      // The page has warned of it above the button that was pressed.
      shareFeatures: true,
      watch: true,
      createTrainer: (spec, batchSize) => {
        trainer ??= chooseTrainer(spec, { backend, batchSize }).then((chosen) => {
          choice = { backend: chosen.trainer.backend, reason: chosen.reason };
          return chosen.trainer;
        });
        return trainer;
      },
      onChange: (view) => void onChange(view, choice),
    });
    if (wantsPause) session.pause();
    void session.done.then(({ phase }) => (phase === 'ended' ? memory.discard() : undefined));
    void pruneAbandoned();
  },

  setPaused(paused) {
    wantsPause = paused;
    if (paused) session?.pause();
    else session?.resume();
  },

  async leave() {
    hasLeft = true;
    session?.leave();
    await Promise.all([store?.discard(), new Promise((resolve) => setTimeout(resolve, FAREWELL_MS))]);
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
