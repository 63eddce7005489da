// The public interface in Node.

import { decodeImage } from '@tabflock/data';
import { proxyFor } from '@tabflock/host/proxy';
import { type JoinOptions, joinWith, type Participant } from './join.ts';

export { type MethodPlugin, type Plugin, registerPlugin } from '@tabflock/methods';
export type { DataFile, JoinOptions, Participant, Status } from './join.ts';

/** Takes part in the run at a join link. */
export function join(link: string, options: JoinOptions = {}): Promise<Participant> {
  return joinWith({ decode: decodeImage, proxyFor }, link, options);
}
