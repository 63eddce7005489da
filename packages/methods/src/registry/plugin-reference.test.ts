import { readFileSync } from 'node:fs';
import { formula, STAGE_KINDS } from '@tabflock/core';
import { expect, test } from 'vitest';
import { stepsFor } from '../testing/one-client.ts';
import { ProtocolHarness } from '../testing/protocol-harness.ts';
import { PLUGIN_TOOLS } from './plugin-tools.ts';
import { registerPlugin } from './plugins.ts';

const read = (path) => readFileSync(new URL(`../../../../${path}`, import.meta.url), 'utf8');
const page = read('docs/reference/plugins.md');
const section = (title) => page.split(/^#+ /m).find((text) => text.startsWith(`${title}\n`)) ?? '';

function unnamedMembers(file, type, title) {
  const [body] = new RegExp(`^export interface ${type}\\b.*?^}`, 'ms').exec(read(`packages/${file}`));
  const members = [...body.matchAll(/^ {2}(?:readonly )?(\w+)\??[(:]/gm)].map(([, name]) => name);
  expect(members).not.toEqual([]);
  return members.filter((name) => !new RegExp(`\`${name}[\`(]`).test(section(title)));
}

test('the table of tools lists exactly the tools', () => {
  const listed = [...section('Tools').matchAll(/^\| `(\w+)`/gm)].map(([, name]) => name);
  expect(listed.sort()).toEqual(Object.keys(PLUGIN_TOOLS).sort());
  expect(Object.keys(formula).filter((name) => !section('`localRule`').includes(`\`${name}\``))).toEqual([]);
});

test.each(STAGE_KINDS)('every member of a %s is named in its section', (kind) => {
  const file = kind === 'protocol' ? 'async/protocol.ts' : 'stages/stages.ts';
  const type = kind === 'network' ? 'NetworkStage' : kind[0].toUpperCase() + kind.slice(1);
  expect(unnamedMembers(`core/src/${file}`, type, `\`${kind}\``)).toEqual([]);
});

test.each([
  ['methods/src/registry/definition.ts', 'StageDefinition', 'Stages'],
  ['methods/src/registry/definition.ts', 'Preset', 'Presets'],
  ['core/src/async/protocol.ts', 'Hub', '`protocol`'],
  ['core/src/async/protocol.ts', 'HubTools', '`protocol`'],
  ['core/src/async/protocol.ts', 'ReplicaTools', '`protocol`'],
])('%s: every member of %s is named', (file, type, title) => {
  expect(unnamedMembers(file, type, title)).toEqual([]);
});

test('the code blocks do what the page says', async () => {
  const blocks = [...page.matchAll(/```js\n(.*?)```/gs)].map(([, code]) => code);
  expect(blocks).toHaveLength(2);
  for (const code of blocks) registerPlugin(new Function(code.replace('export default', 'return'))());
  expect(stepsFor('half-mean', [[1, -4]])).toEqual([[0.5, -2]]);

  // With no gradient of its own, one step takes w to w − rate · l2 · w.
  const { model } = await new ProtocolHarness({
    method: { name: 'fedavg-l2', protocol: 'buffered', l2: 0.5 },
    starts: [[8]],
    gradient: () => [0],
    run: { local: { steps: 1, learningRate: 0.5, momentum: 0 } },
  }).play();
  expect(model).toEqual([6]);
});
