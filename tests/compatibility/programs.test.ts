import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { scratchFolder } from '../support/scratch.ts';
import { compilePrograms, runParticipant, simulatePlugins } from './programs.ts';
import { releases } from './releases.ts';

const { path, remove } = scratchFolder();
let complaints = 'it was not compiled';
beforeAll(async () => {
  complaints = await compilePrograms(path);
});
afterAll(remove);

test('the frozen programs compile against the built types', () => {
  expect(complaints).toBe('');
});

describe.each(releases())('as in release $commit', (release) => {
  const { plugins, participant } = release.json('programs.json');

  test('the plugins train the same models', async () => {
    expect(await simulatePlugins(release, path)).toEqual(plugins);
  });

  test('a program on the SDK pauses, leaves, comes back and finishes a run', async () => {
    expect(await runParticipant(release, path)).toEqual(participant);
  });
});
