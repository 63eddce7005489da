// The package's entries, and what they export and hand over at run time. programs.test.ts checks the types.

import { existsSync } from 'node:fs';
import { importEntry, manifest } from '../tabflock.ts';

export async function sdk({ see }) {
  const { name, bin, exports } = manifest();
  see('package', [name]);
  see('bin', Object.keys(bin));
  for (const [entry, target] of Object.entries(exports)) {
    see(`entry ${entry}`);
    if (typeof target === 'string') continue;
    see(
      `entry ${entry} has`,
      Object.keys(target).filter((condition) => existsSync(target[condition])),
    );
    see(`entry ${entry} exports`, Object.keys(await importEntry(entry)));
  }
  (await importEntry('.')).registerPlugin((tools) => {
    see('plugin tool', Object.keys(tools));
    see(
      'plugin tool',
      Object.keys(tools.formula).map((key) => `formula.${key}`),
    );
    return [];
  });
}
