import { Source } from './source.ts';

const HOLD_MS = 60_000;

/** Sources by their path, for a process that outlives its runs. One that has changed on disk is opened afresh. */
export class SourceCache {
  /** Weak, so that a source stays in memory only while a run or a timer holds it. */
  private readonly sources = new Map<string, WeakRef<Source>>();
  private readonly timers = new Map<string, NodeJS.Timeout>();

  async open(path: string): Promise<Source> {
    const known = this.sources.get(path)?.deref();
    if (known && !(await known.hasChanged())) return known;
    const source = await Source.open(path);
    this.sources.set(path, new WeakRef(source));
    return source;
  }

  /** Keeps a source and its latest result for a minute, which bridges the steps of creating and starting a run. */
  hold(source: Source): void {
    this.sources.set(source.path, new WeakRef(source));
    clearTimeout(this.timers.get(source.path));
    this.timers.set(source.path, setTimeout(() => this.release(source), HOLD_MS).unref());
  }

  release(source: Source): void {
    clearTimeout(this.timers.get(source.path));
    this.timers.delete(source.path);
    source.release();
  }
}
