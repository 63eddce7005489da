import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

/** Bundled, this module lies in dist/ itself. Tests run it from source, with their own copy of the build. */
export function builtFile(name: string): string {
  if (!import.meta.url.endsWith('.ts')) return fileURLToPath(new URL(name, import.meta.url));
  const checkout = fileURLToPath(new URL('../../..', import.meta.url));
  return join(process.env.TABFLOCK_TEST_BUILD ?? checkout, 'dist', name);
}
