import { createHash } from 'node:crypto';
import { deserialize, serialize } from 'node:v8';
import type { Reading } from '@tabflock/core';
import { Source, type SourceSnapshot, type Splits } from '@tabflock/data';
import { shared, sharedDataset } from './shared-memory.ts';

/** One for the run file's way of reading it, and one for the run's schema. */
const RESULTS_KEPT = 2;

interface Result {
  reading: Reading;
  splits: Splits;
  digest?: string;
}

/** What has been read of a source, in a form that is cheap to send from thread to thread. */
export interface SharedSource {
  scan: Uint8Array;
  results: Result[];
}

function sharedResult({ splits, ...rest }: Result): Result {
  const { train, test, owners } = splits;
  return {
    ...rest,
    splits: {
      ...splits,
      train: sharedDataset(train),
      test: test && sharedDataset(test),
      owners: owners && { ...owners, train: shared(owners.train), test: owners.test && shared(owners.test) },
    },
  };
}

export const shareSource = ({ scan, latest }: SourceSnapshot): SharedSource => ({
  scan: shared(serialize(scan)),
  results: latest ? [sharedResult(latest)] : [],
});

/** Of the examples as a run sees them, so that a moved, touched or newly saved copy has the same. */
function digestOf({ train, test, owners }: Splits): string {
  const arrays = [train.features, train.labels, test?.features, test?.labels, owners?.train, owners?.test];
  const hash = createHash('sha256').update(arrays.map((array) => array?.length).join());
  for (const array of arrays) if (array) hash.update(array);
  return hash.digest('hex');
}

/** A source during one job. It reads only what earlier jobs have not. */
export class JobSource {
  private constructor(
    private readonly source: Source,
    private readonly known: SharedSource,
  ) {}

  /** One that has changed on disk is opened afresh. */
  static async open(path: string, known?: SharedSource): Promise<JobSource> {
    const earlier = known && Source.restore({ scan: deserialize(known.scan.slice()) });
    if (earlier?.path !== path || !known || (await earlier.hasChanged())) {
      const source = await Source.open(path);
      return new JobSource(source, shareSource(source.snapshot()));
    }
    for (const { reading, splits } of known.results) earlier.keep(reading, splits);
    return new JobSource(earlier, known);
  }

  get path(): string {
    return this.source.path;
  }

  get kind(): Source['kind'] {
    return this.source.kind;
  }

  async read(reading: Reading = {}): Promise<Splits> {
    await this.source.read(reading);
    const { latest } = this.source.snapshot();
    if (!latest) throw new Error(`${this.path} was read, and left no result`);
    return this.keep(latest.reading, latest.splits).splits;
  }

  /** Takes `splits` for the result of `reading`, in shared memory. */
  keep(reading: Reading, splits: Splits): Result {
    const { results } = this.known;
    const result = results.find((known) => known.splits === splits) ?? sharedResult({ reading, splits });
    this.known.results = [...results.filter((other) => other !== result), result].slice(-RESULTS_KEPT);
    this.source.keep(reading, result.splits);
    return result;
  }

  async digest(reading: Reading): Promise<string> {
    const result = this.keep(reading, await this.read(reading));
    result.digest ??= digestOf(result.splits);
    return result.digest;
  }

  share(): SharedSource {
    // Reading IDX and LEAF files adds to the scan.
    return { ...this.known, scan: shared(serialize(this.source.snapshot().scan)) };
  }
}
