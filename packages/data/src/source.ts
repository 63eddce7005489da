import {
  type DataKind,
  type Reading,
  readingOf,
  readOptionsOf,
  type Schema,
  type SourceFacts,
} from '@tabflock/core';
import { hasChanged } from './listing.ts';
import { readScanned } from './read-scanned.ts';
import { type ReadAhead, type Scan, scanSource } from './scan.ts';
import type { Splits } from './splits.ts';

/** A source and its latest result as plain data, for another thread. */
export interface SourceSnapshot {
  scan: Scan;
  latest?: { reading: Reading; splits: Splits };
}

const keyOf = (reading: Reading): string =>
  JSON.stringify(Object.entries(reading).sort(([a], [b]) => (a < b ? -1 : 1)));

/** How a run reads its source once its schema is fixed. */
export function bySchema(schema: Schema, data: Reading): Reading {
  const { owner, label, literal } = data;
  const read = readOptionsOf(data);
  // The schema of pictures does not say which column of a table holds their classes.
  const column = schema.kind === 'images' && label !== undefined && { label };
  return { schema, ...(read && { read }), ...(owner && { owner }), ...column, ...(literal && { literal }) };
}

/** A file, folder or built-in data set. It is walked once, and parsed once for each way of reading it. */
export class Source {
  /** Weak, so that a result stays in memory only while it is used, or is the latest. */
  private readonly results = new Map<string, WeakRef<Splits>>();
  private readonly pending = new Map<string, Promise<Splits>>();
  private latest?: SourceSnapshot['latest'];

  private constructor(
    private readonly scan: Scan,
    private ahead: ReadAhead = {},
  ) {}

  /** `path` may be a built-in name. One that does not exist is refused by `read`. */
  static async open(path: string): Promise<Source> {
    return new Source(...(await scanSource(path)));
  }

  static restore({ scan, latest }: SourceSnapshot): Source {
    const source = new Source(scan);
    if (latest) source.keep(latest.reading, latest.splits);
    return source;
  }

  get path(): string {
    return this.scan.path;
  }

  /** Absent for IDX and LEAF files. */
  get kind(): DataKind | undefined {
    return this.scan.kind;
  }

  /** Callers share the result, and must not change it. */
  async read(keys: Reading = {}): Promise<Splits> {
    const reading = readingOf(keys);
    const key = keyOf(reading);
    const splits =
      this.results.get(key)?.deref() ?? (await (this.pending.get(key) ?? this.parse(key, reading)));
    this.keep(reading, splits);
    return splits;
  }

  /** Makes `splits` the latest result: that of `reading`, and of reading by its own schema. */
  keep(reading: Reading, splits: Splits): void {
    this.latest = { reading, splits };
    for (const [key, result] of this.results) if (!result.deref()) this.results.delete(key);
    const same = splits.schema && !splits.ambiguousHeader ? [bySchema(splits.schema, reading)] : [];
    for (const each of [reading, ...same]) this.results.set(keyOf(each), new WeakRef(splits));
  }

  /** Frees unpacked archives, and the latest result unless something else holds it. */
  release(): void {
    this.latest = undefined;
    this.ahead = {};
  }

  /** Whether files have been written, added or removed since it was opened. */
  hasChanged(): Promise<boolean> {
    return hasChanged(this.scan.listing);
  }

  snapshot(): SourceSnapshot {
    return { scan: this.scan, latest: this.latest };
  }

  private parse(key: string, reading: Reading): Promise<Splits> {
    const parsing = readScanned(this.scan, this.ahead, reading).finally(() => this.pending.delete(key));
    this.pending.set(key, parsing);
    this.release();
    return parsing;
  }
}

/** For a caller that reads a source only once. */
export async function readSource(path: string, keys: Reading = {}): Promise<Splits> {
  return (await Source.open(path)).read(keys);
}

export function factsOf({ schema, train, owners }: Splits): SourceFacts {
  return { kind: schema?.kind, examples: train.labels.length, owners: owners?.names.length };
}
