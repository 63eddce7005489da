// Locks that a tab holds until it frees them or closes. A page on plain HTTP has no Web Locks, and marks them in localStorage.

/** A hidden tab's timers may run only once a minute. */
const MARK = { renewMs: 20_000, lastsMs: 90_000 };

const nameOf = (key: string): string => `tabflock:lock:${key}`;

function holdMark(name: string): (() => void) | undefined {
  try {
    if (Date.now() - Number(localStorage.getItem(name)) < MARK.lastsMs) return undefined;
    const renew = (): void => localStorage.setItem(name, `${Date.now()}`);
    renew();
    const timer = setInterval(renew, MARK.renewMs);
    const release = (): void => {
      clearInterval(timer);
      removeEventListener('pagehide', release);
      localStorage.removeItem(name);
    };
    addEventListener('pagehide', release);
    return release;
  } catch {
    return () => {};
  }
}

/** Resolves with what frees the lock, or with nothing if another tab still holds it after `waitMs`. */
export function holdLock(key: string, waitMs: number): Promise<(() => void) | undefined> {
  return new Promise((resolve) => {
    if (!navigator.locks) return resolve(holdMark(nameOf(key)));
    const options = waitMs > 0 ? { signal: AbortSignal.timeout(waitMs) } : { ifAvailable: true };
    navigator.locks
      .request(nameOf(key), options, (lock) =>
        lock ? new Promise<void>((release) => resolve(release)) : resolve(undefined),
      )
      // Where storage is blocked, so are locks, and no other tab can know the key.
      .catch((error: unknown) =>
        resolve(error instanceof DOMException && error.name === 'SecurityError' ? () => {} : undefined),
      );
  });
}

export async function isLocked(key: string): Promise<boolean> {
  if (navigator.locks) {
    const { held = [] } = await navigator.locks.query();
    return held.some(({ name }) => name === nameOf(key));
  }
  const release = holdMark(nameOf(key));
  release?.();
  return !release;
}
