// The connection for control messages: a WebSocket, or long polling where the network allows none.

import { Manager, type ManagerOptions, type Socket } from 'socket.io-client';
import { type Endpoint, fetchFrom } from './endpoint.ts';
import { PollRefused, pollingTransport, webSocketTransport } from './socket-transports.ts';

/** How long a transport gets to open. It grows with each try, for links that are only slow. */
const OPENING_MS = { first: 6000, step: 4000, most: 30_000 };
const PROBE_MS = 5000;

/** Connects, and connects again after a break, until it is disconnected on purpose. */
export function openControlSocket(
  endpoint: Endpoint,
  namespace: string,
  auth: object,
  options: Pick<Partial<ManagerOptions>, 'reconnectionDelayMax'> = {},
): Socket {
  const { origin, pathname } = new URL(`${endpoint.baseUrl}/socket.io/`);
  const [webSocket, polling] = [webSocketTransport(endpoint), pollingTransport(endpoint)];
  const manager = new Manager(origin, {
    ...options,
    path: pathname,
    transports: [webSocket, polling],
    tryAllTransports: true,
    timeout: OPENING_MS.first,
  });
  const socket = manager.socket(namespace, { auth });

  // A refused WebSocket falls back by itself. One that a proxy swallows fails silently, and has to yield its turn.
  let [pollsFirst, webSocketWorks, isAnswered] = [false, false, false];
  const setOrder = (first: boolean): void => {
    pollsFirst = first;
    manager.opts.transports = first ? [polling, webSocket] : [webSocket, polling];
  };
  const noteAnswer = (): void => {
    isAnswered = true;
    webSocketWorks ||= manager.engine.transport.name === 'websocket';
    if (webSocketWorks) setOrder(false);
  };
  manager.on('open', () => {
    isAnswered = false;
    manager.once('packet', noteAnswer);
  });
  manager.on('close', () => isAnswered || setOrder(!pollsFirst));
  manager.on('error', ({ message }) => {
    if (message !== 'timeout') return;
    setOrder(!pollsFirst);
    manager.timeout(Math.min(OPENING_MS.most, Number(manager.timeout()) + OPENING_MS.step));
  });
  return socket;
}

/** Why neither transport opened. `blocked` means that the coordinator is up, and the network stands between. */
export async function explainConnectError(
  endpoint: Endpoint,
  error: Error & { description?: unknown },
): Promise<{ problem: string; blocked?: boolean }> {
  const refusal = error.description instanceof PollRefused ? error.description : undefined;
  if (refusal?.reason) return { problem: refusal.reason };
  const isUp = await fetchFrom(endpoint, '/healthz', { signal: AbortSignal.timeout(PROBE_MS) })
    .then(async (response) => (await response.json()).status === 'ok')
    .catch(() => false);
  if (!isUp) return { problem: 'the coordinator cannot be reached' };
  return {
    problem:
      'the coordinator is up, but a proxy or firewall blocks both WebSocket and long polling' +
      `${refusal ? ` (status ${refusal.status})` : ''}; have it allow ${endpoint.baseUrl}/socket.io/, or use another network`,
    blocked: true,
  };
}
