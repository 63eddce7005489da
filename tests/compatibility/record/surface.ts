import { writeFileSync } from 'node:fs';
import { observe, SURFACES } from '../surface/index.ts';

export async function record(release) {
  for (const name of Object.keys(SURFACES)) {
    const { names, error } = await observe(name, release);
    if (error) throw error;
    writeFileSync(release.path(`surface-${name}.txt`), `${names.join('\n')}\n`);
  }
}
