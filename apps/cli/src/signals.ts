/** Resolves at the first Ctrl-C or SIGTERM. Later ones are ignored, since npm passes each on a second time. */
export function interrupted(): Promise<string> {
  return new Promise((resolve) => {
    for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => resolve(signal));
  });
}
