// Browsers and Node both have these, and this package has the types of neither.
declare function setInterval(callback: () => void, ms: number): unknown;
declare function clearInterval(timer: unknown): void;

/**
 * Settles as `work` does, or rejects after `seconds` with "`what` within … seconds".
 * It counts ticks, so that the time a device sleeps or the thread is busy does not use up the deadline.
 */
export function within<Result>(seconds: number, what: string, work: Promise<Result>): Promise<Result> {
  return new Promise((resolve, reject) => {
    let ticks = 0;
    const timer = setInterval(() => {
      if (++ticks < seconds) return;
      clearInterval(timer);
      reject(new Error(`${what} within ${seconds} seconds`));
    }, 1000);
    void work.then(resolve, reject).finally(() => clearInterval(timer));
  });
}
