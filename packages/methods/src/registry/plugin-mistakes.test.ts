import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { ProtocolHarness } from '../testing/protocol-harness.ts';
import { registerPlugin } from './plugins.ts';

const EXAMPLE = readFileSync('examples/plugin/fedasync.js', 'utf8');
let variants = 0;

/** Plays a round of the example protocol, with one piece of its code replaced. */
function playWith(right, wrong) {
  const name = `variant-${variants++}`;
  const code = EXAMPLE.replace(right, wrong).replace(/'(mixing|fedasync)'/g, `'${name}'`);
  registerPlugin(new Function(code.replace('export default', 'return'))());
  return new ProtocolHarness({ method: name, starts: [[8, 8]], gradient: () => [0, 0] }).play();
}

test.each([
  ['.floats(model).finish()', '.floats(model)', "answer needs bytes, as from startFrame('letter').finish()"],
  ['weights: model.slice()', 'weights: model.slice(1)', 'close needs weights, a Float32Array of 2 values'],
  ['updates.map((update) => update.client)', 'updates.length', 'close needs clients, a list'],
  ['trainLoss:', 'loss:', 'close needs trainLoss'],
  ['trainLoss:', 'pictures: 3, trainLoss:', 'close needs pictures to be a list'],
  ['body.floats(layout.size)', 'body.floats()', 'needs their count'],
  ['{ weights, round, turn,', '{ weights, turn,', 'localJob needs round'],
])('a protocol that turns %s into %s is told so', async (right, wrong, message) => {
  await expect(playWith(right, wrong)).rejects.toThrow(message);
});
