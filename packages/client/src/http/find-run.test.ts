import { once } from 'node:events';
import { createServer } from 'node:http';
import { expect, onTestFinished, test } from 'vitest';
import { findRun, readLink } from './find-run.ts';

async function serving(body) {
  const server = createServer((_, response) => response.end(body)).listen(0, '127.0.0.1');
  onTestFinished(() => server.close());
  await once(server, 'listening');
  return `127.0.0.1:${server.address().port}`;
}

test.each(['<html></html>', 'null', '{"hello":1}', '[{"id":"a"}]'])(
  'a server that answers %s is no coordinator',
  async (body) => {
    await expect(findRun(await serving(body))).rejects.toThrow('is not a Tabflock coordinator');
  },
);

test('a coordinator without runs says where to make one', async () => {
  await expect(findRun(await serving('[]'))).rejects.toThrow('has no open run');
});

test('an address must be on the web', async () => {
  await expect(findRun('ftp://127.0.0.1')).rejects.toThrow('is not a web address');
});

test.each([
  ['host:8080', 'http://host:8080', undefined],
  ['https://host/', 'https://host', undefined],
  ['https://host/join/abc?auto=1', 'https://host', 'abc'],
  ['https://host/a/flock/', 'https://host/a/flock', undefined],
  ['https://host/a/flock/join/abc/#invite=x', 'https://host/a/flock', 'abc'],
  ['https://host/joined/admin/runs/abc', 'https://host/joined', 'abc'],
  ['https://host/flock/admin#token=x', 'https://host/flock', undefined],
  ['https://host/flock/try?run=abc', 'https://host/flock', undefined],
  ['https://host/api/runs', 'https://host', undefined],
])('%s leads to the coordinator %s', (link, baseUrl, id) => {
  expect(readLink(link)).toMatchObject({ baseUrl, id });
});
