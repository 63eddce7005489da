// All networking and training happen here, where a hidden tab's timers are not slowed down.

import { Session } from '@tabflock/client';
import type { Trainer } from '@tabflock/core';
import { chooseBackend, createTrainer, measureDevice } from '@tabflock/training';
import { expose } from 'comlink';
import { BrowserStore, pruneAbandoned } from './browser-store.ts';
import type { TrainingWorker } from './contract.ts';

/** A WebSocket does not say when its last message has gone out. */
const FAREWELL_MS = 1000;

let session: Session | undefined;
let store: BrowserStore | undefined;
/** A worker serves one run, so a session under a new identity takes over the trainer. */
let trainer: Promise<Trainer> | undefined;

const worker: TrainingWorker = {
  chooseBackend,
  measureDevice,

  join({ run, secret, backend, paused }, onChange) {
    const memory = new BrowserStore(run, secret);
    store = memory;
    session = new Session({
      origin: location.origin,
      run,
      secret,
      store: memory,
      watch: true,
      createTrainer: async (spec) => {
        trainer ??= Promise.resolve(createTrainer(spec, backend));
        return trainer;
      },
      onChange: (view) => void onChange(view),
    });
    if (paused) session.pause();
    void session.done.then(({ phase }) => (phase === 'ended' ? memory.discard() : undefined));
    void pruneAbandoned();
  },

  setPaused(paused) {
    if (paused) session?.pause();
    else session?.resume();
  },

  async leave() {
    session?.leave();
    await Promise.all([store?.discard(), new Promise((resolve) => setTimeout(resolve, FAREWELL_MS))]);
  },

  async predict(features) {
    if (!session) throw new Error('The model is not ready yet.');
    return session.predict(features);
  },

  examples: (count) => session?.examples(count) ?? null,
};

expose(worker);
