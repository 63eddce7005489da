import type { Dataset, OpenRun, Reading } from '@tabflock/core';
import type { Given } from '../../shared/files/picked.ts';
import type { Summary } from '../../shared/files/reader-worker.ts';
import { parse } from '../../shared/files/summarise.ts';

/**
 * A participant's files, and the examples parsed from them. The arrays are transferred, never copied: from the
 * reader's worker to the page, on to the training worker, and back to the page if that fails.
 */
export class OwnExamples {
  /** Known once the files have been previewed. */
  summary?: Summary;
  private readonly reading: Reading;
  private held?: Promise<Dataset | undefined>;

  constructor(
    readonly given: Given,
    { data, study }: Pick<OpenRun, 'data' | 'study'>,
  ) {
    this.reading = { schema: data.schema, ...(study?.poolsSums && { sums: true }) };
  }

  /** Parses the files, and holds their examples for `take`. */
  async preview(signal: AbortSignal): Promise<Summary> {
    const { summary, data } = await parse(signal, this.given, this.reading);
    this.held = Promise.resolve(data);
    this.summary = summary;
    return summary;
  }

  /** Gives the examples away. It parses only if none are held: after a reload, or if a worker crashed with them. */
  async take(signal: AbortSignal): Promise<Dataset> {
    const { held } = this;
    this.held = undefined;
    return (await held) ?? (await parse(signal, this.given, this.reading)).data;
  }

  /** For examples on their way back from a worker, which may turn out to have none. */
  putBack(returning: Promise<Dataset | undefined>): void {
    this.held ??= returning;
  }
}
