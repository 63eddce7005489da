const STORAGE_MS = 5000;

/** For IndexedDB, which can fail by never answering, as Safari's has. */
export function withStorageDeadline<Result>(work: Promise<Result>): Promise<Result> {
  let timer: ReturnType<typeof setTimeout>;
  const deadline = new Promise<never>((_, reject) => {
    timer = setTimeout(
      () => reject(new DOMException("This browser's storage does not answer.", 'TimeoutError')),
      STORAGE_MS,
    );
  });
  return Promise.race([work, deadline]).finally(() => clearTimeout(timer));
}
