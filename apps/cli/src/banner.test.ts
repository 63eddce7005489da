import { expect, test } from 'vitest';
import { banner } from './banner.ts';

const links = [
  { origin: 'http://192.0.2.5:8080', adapter: 'Wi-Fi' },
  { origin: 'http://203.0.113.5:8080', adapter: 'eth0' },
];
const run = { name: 'Demo', status: 'running', joinUrl: 'http://192.0.2.5:8080/join/abc#invite=code' };

test('it gives the whole join link for each adapter', () => {
  const text = banner({ links, run, openRuns: 1, unloaded: [] }, 'token');
  expect(text).toContain('http://192.0.2.5:8080/join/abc#invite=code  (Wi-Fi)');
  expect(text).toContain('http://203.0.113.5:8080/join/abc#invite=code  (eth0)');
  expect(banner({ links: links.slice(0, 1), run, openRuns: 1, unloaded: [] }, 'token')).not.toMatch(
    /Wi-Fi|other addresses/,
  );
});

test('it says what to do next only while there is nothing to join', () => {
  expect(banner({ links, openRuns: 0, unloaded: [] }, 'token')).toMatch(
    /No run is open yet.*"New run".*\n.*--run FILE/,
  );
  expect(banner({ links, openRuns: 1, unloaded: [] }, 'token')).not.toContain('No run is open');
  expect(
    banner({ links, run: { ...run, status: 'finished' }, openRuns: 0, unloaded: [] }, 'token'),
  ).toContain('"Demo" has finished');
});
