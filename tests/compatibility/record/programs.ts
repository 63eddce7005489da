import { deepStrictEqual } from 'node:assert';
import { writeFileSync } from 'node:fs';
import { scratchFolder } from '../../support/scratch.ts';
import { compilePrograms, runParticipant, simulatePlugins } from '../programs.ts';

export async function record(release) {
  const { path, remove } = scratchFolder();
  try {
    deepStrictEqual(await compilePrograms(path), '');
    const plugins = await simulatePlugins(release, path);
    deepStrictEqual(
      Object.values(plugins).filter(({ problem }) => problem),
      [],
    );
    const participant = await runParticipant(release, path);
    writeFileSync(release.path('programs.json'), JSON.stringify({ plugins, participant }));
  } finally {
    remove();
  }
}
