// An installed package gets neither our lock file nor our overrides. `npm run test:install` resolves afresh.

import { satisfies, subset } from 'semver';
import { expect, test } from 'vitest';
import manifest from '../package.json';
import { packages } from '../package-lock.json';

/** Where Node finds `name` from the package at `path`. */
function locate(path, name) {
  const nested = `${path}${path && '/'}node_modules/${name}`;
  if (nested in packages) return nested;
  return path ? locate(path.slice(0, Math.max(0, path.lastIndexOf('/node_modules/'))), name) : undefined;
}

/** Every dependency in the production tree, with the range that its dependant asks for. */
function productionEdges() {
  const edges = [];
  const paths = new Set(['']);
  for (const from of paths) {
    const { dependencies, optionalDependencies } = from ? packages[from] : manifest;
    for (const [name, range] of Object.entries({ ...dependencies, ...optionalDependencies })) {
      const path = locate(from, name);
      if (!path && name in (optionalDependencies ?? {})) continue;
      edges.push({ ...packages[path], from, name, range });
      paths.add(path);
    }
  }
  return edges;
}

const edges = productionEdges();
const describe = ({ from, name, version }) => `${name}@${version} of ${from || manifest.name}`;

test('no production dependency relies on an override', () => {
  expect(edges.filter(({ version, range }) => !satisfies(version, range)).map(describe)).toEqual([]);
  // An override within the dependant's range leaves no trace in the lock file.
  expect(edges.filter(({ name }) => name in (manifest.overrides ?? {})).map(describe)).toEqual([]);
});

test('every production dependency runs on each Node that we support', () => {
  // Binaries for 32-bit Windows are left out, since newer versions of Node are not built for it.
  const limited = edges.filter(({ engines, cpu }) => engines?.node && !cpu?.includes('ia32'));
  expect(limited).not.toEqual([]);
  const unfit = limited.filter(({ engines }) => !subset(manifest.engines.node, engines.node));
  expect(unfit.map(describe)).toEqual([]);
});
