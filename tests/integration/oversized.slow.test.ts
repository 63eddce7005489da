import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { startThread } from '@tabflock/host/threads';
import { expect, onTestFinished, test } from 'vitest';
import { runCommand } from '../support/command.ts';
import { TOKEN } from '../support/coordinator.ts';
import { joinScripted } from '../support/participants.ts';
import { expectRefusal, serveStripes, stripesRun } from '../support/stripes-coordinator.ts';
import { workbookOf } from '../support/workbooks.ts';

const coordinator = await serveStripes();
const nested = (depth) => `${'{"a":'.repeat(depth)}1${'}'.repeat(depth)}`;
const deepRun = (depth) => `{"data":"mnist","method":{"name":"fedavg","option":${nested(depth)}}}`;

test('a body that is nested deeply is refused', async () => {
  for (const depth of [99, 3000, 100_000]) {
    const headers = { authorization: `Bearer ${TOKEN}`, 'content-type': 'application/json' };
    const answer = fetch(`${coordinator.origin}/api/runs`, { method: 'POST', headers, body: deepRun(depth) });
    await expectRefusal(answer, 400, 'the body is nested more than 100 levels deep');
  }
});

test('a client whose message is nested deeply is dismissed', async () => {
  const client = await joinScripted(coordinator.origin, await coordinator.startRun(stripesRun(2)));
  client.socket.io.engine.write(`2["report",${'['.repeat(7000)}${']'.repeat(7000)}]`);
  expect(await client.next('dismissed')).toBe('a message is nested more than 100 levels deep');
});

test("a call is rejected if its thread's answer cannot be read", async () => {
  const thread = startThread('data');
  onTestFinished(() => thread.stop());
  const parse = (depth) =>
    thread.call.parse(JSON.parse(deepRun(depth)), { paths: new Map([['mnist', 'mnist']]) });
  await expect(parse(2500)).rejects.toThrow('could not be read');
  expect(await parse(1)).toMatchObject({ config: { model: 'mlp' } });
});

test('a schema that implies a huge model is refused', () => {
  const schema = { kind: 'images', width: 512, height: 512, channels: 3, classes: ['a', 'b'] };
  const answer = coordinator.request('POST', '/api/runs', { data: { schema }, model: 'wide-mlp' });
  return expectRefusal(answer, 400, 'the model wide-mlp has 806,359,042 weights');
});

const aliases = Array.from({ length: 12 }, (_, i) => `a${i + 1}: &a${i + 1} [${Array(9).fill(`*a${i}`)}]`);
const leafUser = (x, y) => `{"user_data":{"a":{"x":${x},"y":${y}}}}`;
const zeros = (count) => `[${Array(count).fill(0)}]`;

test.each([
  [
    'inspect',
    'far.xlsx',
    workbookOf({ Data: '<row><c r="XFD1048576"><v>1</v></c></row>' }),
    'the cell XFD1048576',
  ],
  ['inspect', 'line.csv', `a,b\n1,2\n${','.repeat(40e6)}`, 'row 3: 40,000,001'],
  ['inspect', 'deep.json', leafUser('['.repeat(3000) + ']'.repeat(3000), '[0]'), 'nested more than 100'],
  [
    'inspect',
    'uneven.json',
    leafUser(`[${zeros(1e5)},${zeros(1e5 - 1).slice(1)}`, zeros(1e5)),
    '100000 examples of 100000',
  ],
  ['inspect', 'nulls.json', leafUser('[]', `[${Array(2e6).fill('null')}]`), 'user_data.a.y.0 in LEAF data'],
  ['simulate', 'deep.yaml', deepRun(99), 'nested more than 100'],
  ['simulate', 'deeper.yaml', deepRun(20_000), 'nested too deeply'],
  ['simulate', 'loop.yaml', 'data: &a [*a]', 'nested more than 100'],
  ['simulate', 'aliases.yaml', ['a0: &a0 x', ...aliases].join('\n'), 'aliases (*name) expand to too many'],
  ['simulate', 'long.yaml', '#'.repeat(1e6 + 1), '1,000,001 bytes'],
])('%s refuses %s within 200 MB of heap', async (command, name, contents, cause) => {
  const file = join(coordinator.scratch, name);
  writeFileSync(file, contents);
  const { code, stderr } = await runCommand([command, file], {
    env: { NODE_OPTIONS: '--max-old-space-size=200' },
  });
  expect([code, stderr]).toEqual([1, expect.stringContaining(cause)]);
});
