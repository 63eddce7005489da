// What travels on the control socket, how often, and at what cost. Coordinator, client and simulator all go by this.

/** The longest message that the control socket takes, and so the largest download or upload that it carries. */
export const MAX_SOCKET_BYTES = 16_000;

/** An upload over HTTP goes in pieces of at most this size. */
export const MAX_PIECE_BYTES = 1 << 20;

export const USUAL_HEARTBEAT_SECONDS = 25;

/** Whether a client should ask its socket for a download. Asking in vain costs a round trip. */
export function mayBeSmall(download: { parameters: number; isPatch: boolean; lastBytes: number }): boolean {
  const { parameters, isPatch, lastBytes } = download;
  return 4 * parameters < MAX_SOCKET_BYTES || (isPatch && lastBytes <= 4 * MAX_SOCKET_BYTES);
}

/**
 * The least time between two `progress` messages to a watcher. All together get 20 a second, but each gets one in
 * 5 seconds, unless that would make over 200 a second.
 */
export function progressSeconds(watchers: number): number {
  return Math.max(Math.min(watchers / 20, 5), watchers / 200);
}

/** Whether watchers are told of a change in the clients online. They show only whether a round has enough. */
export function isNewsOfPresence(before: number, now: number, minClients: number): boolean {
  return before !== now && Math.min(before, now) <= minClients;
}

/** The lengths of the packets that socket.io writes for a message: its text, and then each binary part. */
export function packetsOf(type: string, ...body: unknown[]): number[] {
  const parts: number[] = [];
  // Only the messages whose body is a list hold bytes.
  const mark = (part: unknown): unknown =>
    ArrayBuffer.isView(part) || part instanceof ArrayBuffer
      ? { _placeholder: true, num: parts.push(part.byteLength) - 1 }
      : part;
  const text = JSON.stringify([
    type,
    ...body.map((value) => (Array.isArray(value) ? value.map(mark) : value)),
  ]);
  return [(parts.length > 0 ? `45${parts.length}-` : '42').length + text.length, ...parts];
}

/** The length of a control message, before WebSocket framing. */
export function controlBytes(type: string, ...body: unknown[]): number {
  return packetsOf(type, ...body).reduce((sum, length) => sum + length, 0);
}
