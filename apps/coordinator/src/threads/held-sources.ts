import { freeMemorySoon } from './free-memory.ts';
import type { SharedSource } from './shared-source.ts';

const HOLD_MS = 60_000;
/** A source that was slow to read is held this many times as long as that took. */
const HOLD_FACTOR = 10;
const MAX_SPARE_BYTES = 64e6;

interface Held {
  source: SharedSource;
  holdMs: number;
  timer: NodeJS.Timeout;
}

function bytesOf({ scan, results }: SharedSource): number {
  const sets = results.flatMap(({ splits }) => [splits.train, splits.test ?? []].flat());
  return sets.reduce(
    (sum, { features, labels }) => sum + features.byteLength + labels.byteLength,
    scan.length,
  );
}

/** Sources that have been read, by path. One stays while a run uses it, and a while longer for the next. */
export class HeldSources {
  /** The least recently used first. */
  private readonly held = new Map<string, Held>();
  private readonly firstReads = new Map<string, Promise<unknown>>();

  constructor(private readonly isInUse: (path: string) => boolean) {}

  /** Runs a job on what is known of a source, and keeps what it read. Jobs on an unread one wait for the first. */
  async use<Result extends { source?: SharedSource }>(
    path: string | null | undefined,
    job: (known?: SharedSource) => Promise<Result>,
  ): Promise<Result> {
    if (!path) return job();
    while (this.firstReads.has(path)) await this.firstReads.get(path);
    const known = this.held.get(path)?.source;
    const started = performance.now();
    const working = job(known).then((result) => {
      if (result.source) this.hold(path, result.source, HOLD_FACTOR * (performance.now() - started));
      return result;
    });
    const settled = (): boolean => this.firstReads.delete(path);
    if (!known?.results.length) this.firstReads.set(path, working.then(settled, settled));
    return working;
  }

  hold(path: string, source: SharedSource, forMs = 0): void {
    const earlier = this.held.get(path);
    const holdMs = Math.max(HOLD_MS, forMs, earlier?.holdMs ?? 0);
    clearTimeout(earlier?.timer);
    this.held.delete(path);
    const timer = setTimeout(() => this.isInUse(path) || this.drop(path), holdMs).unref();
    this.held.set(path, { source, holdMs, timer });
    this.trim();
  }

  /** A run has let go of it, so its time begins again. */
  release(path: string): void {
    const held = this.held.get(path);
    if (held) this.hold(path, held.source);
  }

  /** Of those that no run uses, the latest stays whatever its size. */
  private trim(): void {
    const spare = [...this.held].filter(([path]) => !this.isInUse(path)).reverse();
    let bytes = 0;
    for (const [index, [path, { source }]] of spare.entries()) {
      bytes += bytesOf(source);
      if (index > 0 && bytes > MAX_SPARE_BYTES) this.drop(path);
    }
  }

  private drop(path: string): void {
    clearTimeout(this.held.get(path)?.timer);
    this.held.delete(path);
    freeMemorySoon();
  }
}
