import { createHash, createHmac, timingSafeEqual } from 'node:crypto';
import type { FastifyReply, FastifyRequest } from 'fastify';
import { z } from 'zod';
import { HttpError } from './http-error.ts';

/** What a client makes up to identify itself. */
export const secretSchema = z.string().min(16).max(200);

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

/** What only a holder of the token can work out, and what tells nothing of the token. */
export function sign(token: string, ...words: (string | number)[]): string {
  return createHmac('sha256', token).update(words.join(' ')).digest('base64url').slice(0, 22);
}

export function bearerOf(authorization: string | undefined): string | undefined {
  return /^Bearer +(.+)$/i.exec(authorization ?? '')?.[1];
}

/** A hook for routes that need the admin token. */
export function adminOnly(token: string) {
  return async ({ headers }: FastifyRequest, reply: FastifyReply): Promise<void> => {
    if (isToken(bearerOf(headers.authorization), token)) return;
    reply.header('www-authenticate', 'Bearer');
    throw new HttpError(401, 'this needs the admin token, as "Authorization: Bearer TOKEN"');
  };
}
