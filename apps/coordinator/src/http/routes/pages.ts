import { readFile } from 'node:fs/promises';
import { gzipSync } from 'node:zlib';
import helmet from '@fastify/helmet';
import fastifyStatic from '@fastify/static';
import { builtFile } from '@tabflock/host/built-files';
import { offeredPlugins } from '@tabflock/host/plugins';
import type { FastifyInstance, FastifyReply } from 'fastify';

const PAGES = {
  '/': 'index.html',
  '/join/:id': 'index.html',
  '/try': 'try.html',
  '/admin': 'admin.html',
  '/admin/*': 'admin.html',
};

const [SELF, NONE] = ["'self'", "'none'"];

// Workers take their policy from their own script, so assets carry it as well as pages.
const POLICY = {
  defaultSrc: [NONE],
  scriptSrc: [SELF, "'wasm-unsafe-eval'"],
  styleSrc: [SELF],
  fontSrc: [SELF, 'data:'],
  imgSrc: [SELF, 'blob:', 'data:'],
  connectSrc: [SELF],
  workerSrc: [SELF],
  baseUri: [NONE],
  formAction: [NONE],
  frameAncestors: [NONE],
};

/** A built page names its files from `./`, which here becomes the coordinator's root. */
async function sendPage(reply: FastifyReply, page: string, subPath: string): Promise<FastifyReply> {
  const html = (await readFile(builtFile(`web/${page}`), 'utf8')).replaceAll('="./', () => `="${subPath}/`);
  reply.type('text/html; charset=utf-8');
  if (!/\bgzip\b/.test(reply.request.headers['accept-encoding'] ?? '')) return reply.send(html);
  return reply.header('content-encoding', 'gzip').send(gzipSync(html));
}

export async function pageRoutes(app: FastifyInstance, subPath: string): Promise<void> {
  await app.register(helmet, {
    contentSecurityPolicy: { useDefaults: false, directives: POLICY },
    // These would lock browsers out of a self-signed coordinator, or warn on plain HTTP.
    strictTransportSecurity: false,
    crossOriginOpenerPolicy: false,
    originAgentCluster: false,
  });
  app.addHook('onSend', async (request, reply) => {
    // An asset's name holds a hash of its contents. A page must be checked, since it names the assets.
    const isFixed = request.url.startsWith('/assets/') && reply.statusCode < 400;
    reply.header('cache-control', isFixed ? 'public, max-age=31536000, immutable' : 'no-cache');
    reply.header('vary', 'accept-encoding, origin');
  });
  await app.register(fastifyStatic, { root: builtFile('web'), index: false, preCompressed: true });
  for (const [path, page] of Object.entries(PAGES))
    app.get(path, (_request, reply) => sendPage(reply, page, subPath));
  for (const [index, file] of offeredPlugins().entries()) {
    const code = await readFile(file);
    app.get(`/plugins/${index}.js`, (_request, reply) => reply.type('text/javascript').send(code));
  }
}
