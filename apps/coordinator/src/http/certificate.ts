import { X509Certificate } from 'node:crypto';
import { mkdir, readFile, writeFile } from 'node:fs/promises';
import { isIP } from 'node:net';
import { hostname, networkInterfaces } from 'node:os';
import { join } from 'node:path';
import { createSecureContext } from 'node:tls';
import { InputError, messageOf } from '@tabflock/core';

export interface Certificate {
  cert: string;
  key: string;
}

const DAY_MS = 86_400_000;

export async function readCertificate(certFile: string, keyFile: string): Promise<Certificate> {
  try {
    const certificate = { cert: await readFile(certFile, 'utf8'), key: await readFile(keyFile, 'utf8') };
    createSecureContext(certificate);
    return certificate;
  } catch (error) {
    throw new InputError(
      `${certFile} and ${keyFile} are not a certificate and its key, in PEM: ${messageOf(error)}`,
    );
  }
}

function stillServes({ cert }: Certificate, names: string[]): boolean {
  const parsed = new X509Certificate(cert);
  const isFresh = Date.parse(parsed.validTo) > Date.now() + 7 * DAY_MS;
  return isFresh && names.every((name) => (isIP(name) ? parsed.checkIP(name) : parsed.checkHost(name)));
}

/** Self-signed, for this machine's addresses. It is kept, so that a visitor has to accept it only once. */
export async function ownCertificate(folder: string, host: string): Promise<Certificate> {
  const addresses = Object.values(networkInterfaces()).flatMap((entries = []) =>
    entries.filter(({ family, scopeid }) => family === 'IPv4' || (host === '::' && !scopeid)),
  );
  const names = [
    ...new Set(['localhost', '::1', host, hostname(), ...addresses.map(({ address }) => address)]),
  ].filter((name) => name !== '0.0.0.0' && name !== '::' && (isIP(name) || /^[a-z\d.-]+$/i.test(name)));
  const [certFile, keyFile] = ['certificate.pem', 'key.pem'].map((name) => join(folder, name));
  const kept = await readCertificate(certFile, keyFile).catch(() => undefined);
  if (kept && stillServes(kept, names)) return kept;

  const { generate } = await import('selfsigned');
  const altNames = names.map((name) =>
    isIP(name) ? { type: 7 as const, ip: name } : { type: 2 as const, value: name },
  );
  const { cert, private: key } = await generate([{ name: 'commonName', value: 'Tabflock' }], {
    keyType: 'ec',
    algorithm: 'sha256',
    notBeforeDate: new Date(Date.now() - DAY_MS),
    notAfterDate: new Date(Date.now() + 365 * DAY_MS),
    extensions: [
      { name: 'extKeyUsage', serverAuth: true },
      { name: 'subjectAltName', altNames },
    ],
  });
  await mkdir(folder, { recursive: true });
  await writeFile(keyFile, key, { mode: 0o600 });
  await writeFile(certFile, cert);
  return { cert, key };
}
