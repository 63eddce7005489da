/** Below what proxies and clients take for a dead connection. */
const HOLD_MS = 20_000;

/** Those who wait for the same event. */
export class Waiters extends Set<() => void> {
  /** For a request: resolves at the event, or when it has waited as long as it can. */
  hold(): Promise<void> {
    return new Promise((resolve) => {
      const done = (): void => {
        clearTimeout(timer);
        this.delete(done);
        resolve();
      };
      const timer = setTimeout(done, HOLD_MS).unref();
      this.add(done);
    });
  }

  release(): void {
    const waiting = [...this];
    this.clear();
    for (const goOn of waiting) goOn();
  }
}
