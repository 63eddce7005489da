import { createHash } from 'node:crypto';
import { fileURLToPath } from 'node:url';
import { buildSync } from 'esbuild';
import type { Plugin } from 'vite';
import { MIN_BROWSERS } from '../../../packages/core/src/browsers.ts';

/** Shown until the page's code starts. It stays if that code never loads. */
const PLACEHOLDER = `<main class="placeholder"><h1>Loading Tabflock</h1><p>If this message stays, check the connection and reload the page.</p><p>Tabflock needs at least ${MIN_BROWSERS}.</p></main>`;

/** Gives every page its placeholder, the path of the coordinator's root, and the check for old browsers. */
export function pageShell(): Plugin {
  const [{ text: source }] = buildSync({
    entryPoints: [fileURLToPath(new URL('../src/browser-check.ts', import.meta.url))],
    bundle: true,
    minify: true,
    target: 'es2015',
    write: false,
  }).outputFiles;
  const fileName = `assets/browser-check-${createHash('sha256').update(source).digest('hex').slice(0, 8)}.js`;
  return {
    name: 'page shell',
    generateBundle() {
      this.emitFile({ type: 'asset', fileName, source });
    },
    transformIndexHtml: (html, { server }) => {
      // The dev server emits no assets.
      const check = server ? '' : `<script defer src="./${fileName}"></script>`;
      return html
        .replace('<title>', `<meta name="tabflock-root" content="./" />${check}<title>`)
        .replace('<div id="root">', `$&${PLACEHOLDER}`);
    },
  };
}
