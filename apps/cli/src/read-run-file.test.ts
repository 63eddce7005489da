import { readdirSync, writeFileSync } from 'node:fs';
import { homedir } from 'node:os';
import { join } from 'node:path';
import { runFileJsonSchema } from '@tabflock/coordinator';
import { usePlugins } from '@tabflock/host/plugins';
import { Ajv2020 } from 'ajv/dist/2020.js';
import { afterAll, expect, test } from 'vitest';
import { scratchFolder } from '../../../tests/support/scratch.ts';
import { withVariant } from './compare-section.ts';
import { configOf, readRunFile } from './read-run-file.ts';

const scratch = scratchFolder();
afterAll(scratch.remove);
const EXAMPLES = join(import.meta.dirname, '../../../examples');

async function read(contents) {
  writeFileSync(join(scratch.path, 'run'), contents);
  return (await readRunFile(join(scratch.path, 'run'))).config;
}

const YAML = 'name: Café\ndata:\n  source: mnist\nlocal: { learningRate: 1e-2 } # slow\n';
const WRITTEN = { name: 'Café', data: { source: 'mnist' }, local: { learningRate: 0.01 } };

test.each([
  ['YAML', YAML],
  ['JSON', JSON.stringify(WRITTEN)],
  ['JSON with tabs', JSON.stringify(WRITTEN, null, '\t')],
  ['a byte-order mark and CRLF', `\ufeff${YAML.replaceAll('\n', '\r\n')}`],
  ['UTF-16LE', Buffer.from(`\ufeff${YAML}`, 'utf16le')],
  ['UTF-16BE without a mark', Buffer.from(YAML, 'utf16le').swap16()],
  ['no-break spaces', YAML.replaceAll(' ', '\u00a0')],
])('a run file may use %s', async (_, contents) => {
  expect(await read(contents)).toMatchObject(WRITTEN);
});

test.each([
  ['line 1 is not valid UTF-8', Buffer.from(YAML, 'latin1')],
  ['"data" is required', ''],
  ['"data" is required', '- data: mnist'],
  ['line 1: remove the Markdown fence', `\`\`\`yaml\n${YAML}\`\`\`\n`],
  ['line 2: a comment starts with #', '{\n  // digits\n  "data": "mnist"\n}'],
  ['line 2: put a space after the colon', 'data: mnist\nrounds:3\nseed: 1'],
  ['line 2: write "key: value"', 'data: mnist\nrounds = 3\nseed: 1'],
  ['line 2: tabs are not allowed', 'data:\n\tsource: mnist'],
  ['line 3: map keys must be unique (at "seed: 2")', 'data: mnist\nseed: 1\nseed: 2'],
  ['line 2: a second document', 'data: mnist\n---\ndata: mnist'],
  ['give the key a value or remove it', 'data: mnist\nname:'],
  ['unknown method "glue"; choose one of fedavg', 'data: mnist\nmethod: glue'],
  ['unknown option "densty"', 'data: mnist\nmethod: { name: gluefl, densty: 0.1 }'],
])('a mistake is named in one line, with the file: %s', async (message, contents) => {
  const error = await read(contents).catch((thrown) => thrown);
  expect(error.message).toContain(message);
  expect(error.message).toContain(join(scratch.path, 'run'));
  expect(error.message).not.toContain('\n');
});

test('a path starts from the file, or from home', async () => {
  expect((await read('data: ./mnist')).data.source).toBe(join(scratch.path, 'mnist'));
  expect((await read('data: ~/digits')).data.source).toBe(join(homedir(), 'digits'));
});

await usePlugins([join(EXAMPLES, 'plugin/eight-bits.js')]);
const isValid = new Ajv2020({ strict: false }).compile(runFileJsonSchema());

test.each([
  { data: 'mnist', round: 3 },
  { data: { sorce: 'mnist' } },
  { data: 'mnist', method: { name: 'lean', bits: 1 } },
  {},
])('the JSON Schema refuses %j', (contents) => {
  expect(isValid(contents)).toBe(false);
});

const examples = readdirSync(EXAMPLES, { recursive: true }).filter((name) => name.endsWith('.yaml'));

test('the examples are found', () => {
  expect(examples).toContain('demo.yaml');
});

test.each(examples)('the example %s and its variants resolve, and have enough clients', async (name) => {
  const { contents, compare } = await readRunFile(join(EXAMPLES, name));
  for (const variant of [{}, ...Object.values(compare.variants)]) {
    const config = await configOf(name, withVariant(contents, variant));
    expect(isValid(withVariant({ ...contents, compare }, variant)), JSON.stringify(isValid.errors)).toBe(
      true,
    );
    expect(config.minClients).toBeLessThanOrEqual(config.data.clients);
  }
});
