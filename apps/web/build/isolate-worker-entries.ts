import type { Plugin } from 'vite';

/**
 * Keeps chunks from importing a worker's entry file, and fails the build if one still does. WebKit would run
 * that file a second time, and the worker would then hold two copies of everything in it.
 */
export const isolateWorkerEntries = (): Plugin => ({
  name: 'isolate worker entries',
  // An entry may then export only what its source does, so shared code gets a chunk of its own.
  options: (options) => ({ ...options, preserveEntrySignatures: 'strict' }),
  generateBundle(_options, bundle) {
    const chunks = Object.values(bundle).filter((file) => file.type === 'chunk');
    for (const entry of chunks.filter(({ isEntry }) => isEntry)) {
      const importer = chunks.find(({ imports, dynamicImports }) =>
        [...imports, ...dynamicImports].includes(entry.fileName),
      );
      if (importer)
        this.error(
          `${importer.fileName} imports the worker entry ${entry.fileName}, which WebKit would run twice`,
        );
    }
  },
});
