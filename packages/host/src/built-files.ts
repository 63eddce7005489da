import { fileURLToPath } from 'node:url';

// Bundled, this module lies in dist/ itself. Tests run it from source, and use the build's threads and pages.
const DIST = new URL(import.meta.url.endsWith('.ts') ? '../../../dist/' : './', import.meta.url);

export function builtFile(name: string): string {
  return fileURLToPath(new URL(name, DIST));
}
