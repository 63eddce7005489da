/** Where output is a log, a line for every step would drown it. */
const LOG_INTERVAL_MS = 2000;

/** One line of progress on stderr: rewritten in place on a terminal, and printed now and then elsewhere. */
export class ProgressLine {
  private printedAt = Number.NEGATIVE_INFINITY;

  show(text: string): void {
    const { stderr } = process;
    if (stderr.isTTY) {
      stderr.write(`\r${text.slice(0, (stderr.columns || 80) - 1)}\x1b[K`);
    } else if (performance.now() - this.printedAt >= LOG_INTERVAL_MS) {
      this.printedAt = performance.now();
      stderr.write(`${text}\n`);
    }
  }

  clear(): void {
    if (process.stderr.isTTY) process.stderr.write('\r\x1b[K');
  }
}
