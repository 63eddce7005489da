import { once } from 'node:events';
import { connect } from 'node:net';
import { expect, onTestFinished, test } from 'vitest';
import { serve } from '../support/coordinator.ts';
import { joinScripted } from '../support/participants.ts';

test('transfers that break off cost nothing but themselves', async () => {
  const coordinator = await serve();
  onTestFinished(() => coordinator.stop());
  const run = await coordinator.startRun({ data: 'mnist', rounds: 1, clientsPerRound: 1 });
  const client = await joinScripted(coordinator.origin, run);
  const ticket = await client.next('invite');
  const head = (line) =>
    `${line.replace(' ', ` /api/join/${run.id}/`)} HTTP/1.1\r\nhost: localhost\r\nauthorization: Bearer ${client.secret}\r\n`;
  const requests = [
    `${head('GET download?round=1')}\r\n`,
    `${head(`POST upload?round=1&attempt=${ticket.attempt}`)}expect: 100-continue\r\ncontent-type: application/octet-stream\r\ncontent-length: 700000\r\n\r\n${'x'.repeat(300_000)}`,
  ];
  for (const request of [...requests, ...requests, ...requests]) {
    const socket = connect(Number(new URL(coordinator.origin).port), '127.0.0.1');
    await new Promise((resolve) => socket.write(request, resolve));
    // Until it is answered, a later upload could overtake it, and would be replaced by it.
    await once(socket, 'data');
    socket.resetAndDestroy();
  }
  expect((await client.upload(ticket)).status).toBe(204);
  await coordinator.untilRun(run.id, ({ status }) => status === 'finished');
  expect(coordinator.output.stderr).not.toContain('failed');
});
