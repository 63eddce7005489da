import fastifyStatic from '@fastify/static';
import { builtFile } from '@tabflock/node';
import type { FastifyInstance } from 'fastify';

const PAGES = {
  '/': 'index.html',
  '/join/:id': 'index.html',
  '/admin': 'admin.html',
  '/admin/*': 'admin.html',
};

export async function pageRoutes(app: FastifyInstance): Promise<void> {
  await app.register(fastifyStatic, { root: builtFile('web'), index: false });
  for (const [path, page] of Object.entries(PAGES)) app.get(path, (_request, reply) => reply.sendFile(page));
}
