// Builds a release's command from the repository's history, with the libraries that are installed now.

import { execFile } from 'node:child_process';
import { createHash } from 'node:crypto';
import { existsSync, mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { promisify } from 'node:util';
import { linkPackages } from '../support/link-packages.ts';

const run = promisify(execFile);

/** Gives the path of the command. The build is kept in the temporary folder until the libraries change. */
export async function buildRelease(commit) {
  await run('git', ['cat-file', '-e', `${commit}^{commit}`]).catch(() => {
    throw new Error(
      `This test builds the released commit ${commit}, which the git history lacks. Use a full clone, or run "git fetch --unshallow".`,
    );
  });
  const key = createHash('sha256')
    .update(resolve('.'))
    .update(readFileSync('package-lock.json'))
    .digest('hex');
  const folder = join(tmpdir(), `tabflock-release-${commit}-${key.slice(0, 12)}`);
  const finished = join(folder, 'built');
  if (!existsSync(finished)) {
    rmSync(folder, { recursive: true, force: true });
    mkdirSync(folder);
    await run('git', ['archive', '--output', join(folder, 'source.tar'), commit]);
    await run('tar', ['-xf', 'source.tar'], { cwd: folder });
    linkPackages(folder);
    mkdirSync(join(folder, 'dist'));
    for (const script of ['packages/kernels/build.js', 'scripts/build-node.js'])
      await run(process.execPath, [script], { cwd: folder });
    writeFileSync(finished, '');
  }
  return join(folder, 'bin/tabflock.js');
}
