/** The path under which the coordinator is served, such as `/flock`, or an empty string. */
export const rootPath = (
  globalThis.document?.querySelector('meta[name="tabflock-root"]')?.getAttribute('content') ?? ''
).replace(/\.?\/$/, '');

export const baseUrl = `${globalThis.location?.origin}${rootPath}`;
