import { expect, test } from 'vitest';
import { read } from '../testing/read.ts';
import { encodeInput } from './encode-input.ts';

const schema = { kind: 'text', alphabet: 'abé\n', length: 2 };

test('each character is an example, after those before it', async () => {
  const { train, notes } = await read(
    { 'a.txt': Buffer.from('\ufeffae\u0301?\u00a0 \r\n', 'utf16le') },
    { schema },
  );
  expect([...train.labels]).toEqual([1, 3, 0, 4]);
  expect([...train.features]).toEqual([0, 0, 0, 1, 1, 3, 3, 0]);
  expect(notes.join()).toContain('lacks "?"');
  expect([...encodeInput(schema, ['bbaé'])]).toEqual([1, 3]);
});

test('a play is partitioned by speaker, and other text by file', async () => {
  const { owners, schema } = await read({
    'play.txt': 'ANN:\na\n\nBob:\nb\n\nAnn:\naa\n\nBOB:\n',
    'z.txt': 'Note:\n',
  });
  expect(owners.names).toEqual(['ANN', 'BOB', 'z.txt']);
  expect([...owners.train].join('')).toBe('0000011222222');
  expect(schema.alphabet).toBe('\n:Nabeot');
});
