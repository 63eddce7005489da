// Records what a release promises, by running it. See docs/compatibility.md.
//
//   node tests/compatibility/record.js BUILT_CHECKOUT [PART...]

import { execFileSync } from 'node:child_process';
import { mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { build } from 'esbuild';
import { NODE_BUNDLE } from '../../scripts/node-bundle.js';
import { root } from '../../scripts/run-step.js';

const PARTS = ['inputs', 'surface', 'hashes', 'programs', 'files', 'state', 'browser'];

const [checkout, ...asked] = process.argv.slice(2);
if (!checkout || asked.some((part) => !PARTS.includes(part))) {
  console.error(`Usage: node tests/compatibility/record.js BUILT_CHECKOUT [${PARTS.join(' ')}]`);
  process.exit(1);
}
const parts = asked.length > 0 ? asked : PARTS;

const outdir = join(root, 'tests/compatibility/generated');
const entry = (name) => import(pathToFileURL(join(outdir, `${name}.js`)).href);
const entryPoints = Object.fromEntries(parts.map((part) => [part, `tests/compatibility/record/${part}.ts`]));
await build({
  ...NODE_BUNDLE,
  entryPoints: { ...entryPoints, releases: 'tests/compatibility/releases.ts' },
  outdir,
});

// The test support runs the command of the working folder.
process.chdir(checkout);
process.env.RECORDER_FIXTURES = join(root, 'tests/support/fixtures');
const commit = execFileSync('git', ['rev-parse', '--short=7', 'HEAD'], { encoding: 'utf8' }).trim();
const release = (await entry('releases')).releaseOf(commit);
mkdirSync(release.path(), { recursive: true });
for (const part of parts) {
  console.error(`Recording the ${part} of ${commit}`);
  await (await entry(part)).record(release);
}
const biome = join(root, 'node_modules/@biomejs/biome/bin/biome');
execFileSync(process.execPath, [biome, 'format', '--write', release.path()], { cwd: root });
