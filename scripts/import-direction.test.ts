import { readdirSync, readFileSync } from 'node:fs';
import { dirname, join, relative, sep } from 'node:path';
import { expect, test } from 'vitest';
import { root } from './run-step.js';

/** What each workspace may import, of the others and of the libraries that are kept to a few places. */
const ALLOWED = {
  'packages/core': [],
  'packages/methods': ['core', 'kernels'],
  'packages/report': ['core'],
  'packages/kernels': ['core', 'tfjs'],
  'packages/training': ['core', 'kernels', 'tfjs', 'node:'],
  'packages/data': ['core', 'node:'],
  'packages/client': ['core', 'methods'],
  'packages/host': ['core', 'methods', 'training', 'data', 'node:'],
  'packages/sdk': ['core', 'methods', 'training', 'host', 'data', 'client'],
  'packages/simulator': ['core', 'methods', 'training', 'host', 'data', 'client', 'node:'],
  'apps/web': ['data', 'methods', 'core', 'training', 'client', 'report'],
  'apps/coordinator': ['core', 'methods', 'training', 'host', 'data', 'client', 'node:'],
  'apps/cli': [
    'core',
    'methods',
    'training',
    'host',
    'data',
    'client',
    'simulator',
    'coordinator',
    'report',
    'node:',
  ],
};

function forbiddenImports(workspace, file, source) {
  const specifiers = [...source.matchAll(/(?:from|import)\s*\(?'([^']+)'/g)].map((match) => match[1]);
  return specifiers.filter((specifier) => {
    if (specifier.endsWith('/package.json')) return false;
    if (specifier.startsWith('.'))
      return relative(workspace, join(dirname(file), specifier)).startsWith('..');
    const needs = /^@tabflock\/(\w+)|^@tensorflow\/(tfjs)|^(node:)/.exec(specifier)?.findLast(Boolean);
    return needs !== undefined && !ALLOWED[workspace].includes(needs);
  });
}

const workspaces = ['apps', 'packages'].flatMap((top) =>
  readdirSync(join(root, top)).map((name) => `${top}/${name}`),
);

test.each(workspaces)('%s imports only what lies below it', (workspace) => {
  const sources = readdirSync(join(root, workspace, 'src'), { recursive: true })
    .filter((file) => /(?<!\.test)\.tsx?$/.test(file) && !file.split(sep).includes('testing'))
    .map((file) => join(workspace, 'src', file));
  expect(sources).not.toEqual([]);
  for (const file of sources) {
    expect(forbiddenImports(workspace, file, readFileSync(join(root, file), 'utf8')), file).toEqual([]);
  }
});

test('the check sees each way of reaching upwards', () => {
  const source = `import { a } from '@tabflock/methods'; import '@tensorflow/tfjs-core'; import z from 'zod';
    await import('node:fs'); export * from '../../client/src/index.ts'; import { b } from './b.ts';`;
  expect(forbiddenImports('packages/core', 'packages/core/src/a.ts', source)).toEqual([
    '@tabflock/methods',
    '@tensorflow/tfjs-core',
    'node:fs',
    '../../client/src/index.ts',
  ]);
});
