// Compiles the examples of docs/reference/sdk.md in a project that has the package installed.

import { spawnSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { root } from './run-step.js';

const page = readFileSync(join(root, 'docs/reference/sdk.md'), 'utf8');
const examples = [...page.matchAll(/```[jt]s\n(.*?)```/gs)].map(([, code]) => code);
const inPage = examples.filter((code) => code.includes("from 'tabflock/browser'"));
const inNode = examples.filter((code) => !inPage.includes(code));

// Fails if the types have decayed to `any`.
const STRICTNESS = `import { join, type Plugin } from 'tabflock';
export const plugin: Plugin = () => [];
export const uploads: number = (await (await join('link')).done).uploads;
await join('link', { files: new Set([new File([], 'a.csv')]) });
// @ts-expect-error There is no such option.
await join('link', { file: [] });
// @ts-expect-error A path is not a file.
await join('link', { files: ['a.csv'] });`;

const PROJECTS = {
  page: { sources: inPage, lib: ['es2022', 'dom'], types: [] },
  program: { sources: inNode, lib: ['es2022'], types: ['node'] },
};
const RESOLUTIONS = { bundler: 'esnext', nodenext: 'nodenext' };

/** Returns the compiler's errors. `tsc` is the path of its script. */
export function compileExamples(folder, tsc) {
  return Object.entries(PROJECTS).flatMap(([project, { sources, lib, types }]) => {
    if (sources.length === 0) return [`the page has no example for a ${project}`];
    const files = [...sources, STRICTNESS].flatMap((code, index) =>
      ['tabflock', 'tabflock/browser'].map((entry) => {
        const file = `${project}-${index}-${entry.replace('/', '-')}.ts`;
        writeFileSync(join(folder, file), code.replace(/'tabflock(\/browser)?'/, `'${entry}'`));
        return file;
      }),
    );
    return Object.entries(RESOLUTIONS).flatMap(([moduleResolution, module]) => {
      const options = { strict: true, noEmit: true, target: 'es2022', module, moduleResolution, lib, types };
      writeFileSync(join(folder, 'tsconfig.json'), JSON.stringify({ compilerOptions: options, files }));
      const { status, stdout, stderr } = spawnSync(process.execPath, [tsc], {
        cwd: folder,
        encoding: 'utf8',
      });
      return status === 0 ? [] : [`${project}, ${moduleResolution}: ${stdout}${stderr}`];
    });
  });
}
