import { createHash, timingSafeEqual } from 'node:crypto';

export function hashSecret(secret: string): string {
  return createHash('sha256').update(secret).digest('hex');
}

/** Compares digests, so that the time taken tells nothing of the token, not even its length. */
export function isToken(offered: unknown, token: string): boolean {
  return (
    typeof offered === 'string' &&
    timingSafeEqual(Buffer.from(hashSecret(offered)), Buffer.from(hashSecret(token)))
  );
}

export function bearerOf(authorization: string | undefined): string | undefined {
  return /^Bearer +(.+)$/i.exec(authorization ?? '')?.[1];
}
