import { readFileSync, writeFileSync } from 'node:fs';
import { get } from 'node:https';
import { join } from 'node:path';
import { afterAll, expect, onTestFinished, test } from 'vitest';
import { ownCertificate } from '../../apps/coordinator/src/http/certificate.ts';
import { runCommand } from '../support/command.ts';
import { serve } from '../support/coordinator.ts';
import { writeStripes } from '../support/idx.ts';
import { scratchFolder } from '../support/scratch.ts';

const scratch = scratchFolder();
afterAll(scratch.remove);
const at = (path) => join(scratch.path, path);

test('a made certificate is kept until it no longer names the host', async () => {
  const first = await ownCertificate(at('made'), '127.0.0.1');
  expect(await ownCertificate(at('made'), '0.0.0.0')).toEqual(first);
  expect(await ownCertificate(at('made'), 'class.example')).not.toEqual(first);
});

test('a run finishes over HTTPS, for a participant who trusts the certificate', async () => {
  writeStripes(at('stripes'));
  writeFileSync(at('run.yaml'), 'data: { source: stripes, clients: 1 }\nrounds: 2');
  const { origin, stop } = await serve({ state: at('state'), args: ['--https', '--run', at('run.yaml')] });
  onTestFinished(() => stop());
  expect((await runCommand(['join', origin])).stderr).toContain('NODE_EXTRA_CA_CERTS');
  const joined = await runCommand(['join', origin], {
    env: { NODE_EXTRA_CA_CERTS: at('state/certificate.pem') },
  });
  expect(joined.stderr).toContain('finished, round 2 of 2');
});

test('a given certificate is served, and one without its key is refused', async () => {
  await Promise.all(['given', 'other'].map((name) => ownCertificate(at(name), 'localhost')));
  const args = (key) => ['--cert', at('given/certificate.pem'), '--key', at(`${key}/key.pem`)];
  const { origin, stop } = await serve({ args: args('given') });
  onTestFinished(() => stop());
  const ca = readFileSync(at('given/certificate.pem'));
  const response = await new Promise((resolve, reject) =>
    get(`${origin}/healthz`, { ca }, resolve).on('error', reject),
  );
  expect(response.resume().statusCode).toBe(200);
  await expect(serve({ args: args('other') })).rejects.toThrow('not a certificate and its key');
});
