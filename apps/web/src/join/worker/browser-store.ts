import type { ClientMemory, ClientStore } from '@tabflock/client';
import { within } from '@tabflock/core';
import { createStore, delMany, get, keys, setMany, type UseStore } from 'idb-keyval';

/** A closed tab cannot clean up after itself, but a restored one may want its entry for a while. */
const ABANDONED_AFTER_MS = 3 * 24 * 60 * 60 * 1000;

/** The time has a key of its own, so that pruning need not read any model. */
type Key = [kind: 'memory' | 'saved', run: string, secret: string];

const keysOf = (run: string, secret: string): [memory: Key, saved: Key] => [
  ['memory', run, secret],
  ['saved', run, secret],
];

let database: UseStore | undefined;
/** Work that has outlasted its deadline. More would only queue up behind it. */
let overdue: Promise<unknown> | undefined;

/** IndexedDB may be missing, blocked, full or stuck. A session also keeps its state in memory, so only a reload loses it. */
async function ifPossible<T>(work: (database: UseStore) => Promise<T>): Promise<T | undefined> {
  if (overdue) return undefined;
  const working = (async () => {
    database ??= createStore('tabflock', 'clients');
    return work(database);
  })().catch(() => undefined);
  return within(5, 'storage did not answer', working).catch(() => {
    overdue = working.then(() => {
      overdue = undefined;
    });
    return undefined;
  });
}

/** One client's state, kept across reloads. */
export class BrowserStore implements ClientStore {
  private readonly keys: [memory: Key, saved: Key];
  private discarded = false;

  constructor(run: string, secret: string) {
    this.keys = keysOf(run, secret);
  }

  load(): Promise<ClientMemory | undefined> {
    return ifPossible((database) => get<ClientMemory>(this.keys[0], database));
  }

  async save(memory: ClientMemory): Promise<void> {
    if (this.discarded) return;
    const [memoryKey, savedKey] = this.keys;
    const entries: [Key, ClientMemory | number][] = [
      [memoryKey, memory],
      [savedKey, Date.now()],
    ];
    await ifPossible((database) => setMany(entries, database));
  }

  async discard(): Promise<void> {
    this.discarded = true;
    await ifPossible((database) => delMany(this.keys, database));
  }
}

export async function pruneAbandoned(): Promise<void> {
  await ifPossible(async (database) => {
    for (const key of await keys<Key>(database)) {
      const [kind, run, secret] = key;
      const saved = kind === 'saved' ? await get<number>(key, database) : undefined;
      if (saved !== undefined && Date.now() - saved > ABANDONED_AFTER_MS) {
        await delMany(keysOf(run, secret), database);
      }
    }
  });
}
