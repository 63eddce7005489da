// Compiles assembly/ into generated/. The modules are a few kilobytes, so they go inline.

import { mkdirSync, writeFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import asc from 'assemblyscript/asc';

const here = (path) => fileURLToPath(new URL(path, import.meta.url));

const FLAGS = '-O3 --noAssert --runtime stub --importMemory --noExportMemory --enable simd'.split(' ');

async function compile(name, flags = []) {
  const files = new Map();
  const { error, stderr } = await asc.main(
    [`assembly/${name}.ts`, '--baseDir', here('.'), '-o', 'out.wasm', '-t', 'out.wat', ...FLAGS, ...flags],
    { writeFile: (name, contents) => void files.set(name, contents) },
  );
  if (error) throw new Error(`The kernels did not compile:\n${stderr}`);
  if (/^ \(data /m.test(files.get('out.wat'))) {
    throw new Error("The kernels have static data, which would overwrite TensorFlow.js's heap.");
  }
  return Buffer.from(files.get('out.wasm'));
}

const exact = (await compile('index')).toString('base64');
const relaxed = (await compile('index', ['--enable', 'relaxed-simd'])).toString('base64');
mkdirSync(here('generated'), { recursive: true });
writeFileSync(
  here('generated/modules.ts'),
  `export const EXACT: string = '${exact}';\nexport const RELAXED: string = '${relaxed}';\n`,
);
writeFileSync(
  here('generated/slab.ts'),
  `export const SLAB: number[] = [${(await compile('slab')).join()}];\n`,
);
