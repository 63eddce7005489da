// Imports point from apps to packages to core, and never in a circle.

import swc from '@swc/core';

// TypeScript 7 has no parser to lend, so swc reads the source. dependency-cruiser does not tell it about JSX.
const { parseFileSync } = swc;
swc.parseFileSync = (file, options) => parseFileSync(file, { ...options, tsx: file.endsWith('.tsx') });

/** The other workspaces that each may import. */
const ALLOWED = {
  'packages/core': [],
  'packages/kernels': ['core'],
  'packages/report': ['core'],
  'packages/data': ['core'],
  'packages/methods': ['core', 'kernels'],
  'packages/training': ['core', 'kernels'],
  'packages/client': ['core', 'methods'],
  'packages/host': ['core', 'methods', 'training', 'data'],
  'packages/sdk': ['core', 'methods', 'training', 'data', 'client', 'host'],
  'packages/simulator': ['core', 'methods', 'training', 'data', 'client', 'host'],
  'apps/web': ['core', 'methods', 'training', 'data', 'client', 'report'],
  'apps/coordinator': ['core', 'methods', 'training', 'data', 'client', 'host', 'report'],
  'apps/cli': ['core', 'methods', 'training', 'data', 'client', 'host', 'simulator', 'report', 'coordinator'],
};

const WORKSPACE = '^(apps|packages)/';
const TESTS = '\\.test\\.ts$|/testing/';
const sourceOf = (workspaces) => ({ path: `^(apps|packages)/(${workspaces})/src/`, pathNot: TESTS });

const forbidden = [
  { name: 'no-circle', from: {}, to: { circular: true } },
  { name: 'no-missing-module', from: { path: WORKSPACE }, to: { couldNotResolve: true, pathNot: '\\?url$' } },
  ...Object.entries(ALLOWED).map(([workspace, others]) => ({
    name: 'only-downwards',
    from: { path: `^${workspace}/src/`, pathNot: TESTS },
    to: { path: WORKSPACE, pathNot: `^(${workspace}|(apps|packages)/(${others.join('|')}))/` },
  })),
  {
    name: 'other-workspaces-by-name',
    from: { path: '^((?:apps|packages)/[^/]+)/src/', pathNot: TESTS },
    to: { path: WORKSPACE, pathNot: '^$1/', dependencyTypes: ['local'], dependencyTypesNot: ['aliased'] },
  },
  {
    name: 'tensorflow-stays-in-training',
    from: { path: WORKSPACE, pathNot: `^packages/(training|kernels)/|${TESTS}` },
    to: { path: '@tensorflow/' },
  },
  {
    name: 'no-node-in-browser-code',
    from: sourceOf('core|methods|report|kernels|client|sdk|web'),
    to: { dependencyTypes: ['core'] },
  },
];

export default {
  forbidden: forbidden.map((rule) => ({ ...rule, severity: 'error' })),
  options: {
    parser: 'swc',
    doNotFollow: { path: 'node_modules|/generated/' },
    exclude: { path: '\\.test\\.ts$|/assembly/' },
    enhancedResolveOptions: { exportsFields: ['exports'], conditionNames: ['import', 'node', 'default'] },
  },
};
