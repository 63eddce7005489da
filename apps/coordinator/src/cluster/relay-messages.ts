import type { Hello, Rejection } from '@tabflock/core';

/** From the node that holds a participant's socket to the owner of its run. */
export type Inbound =
  | { kind: 'open'; hello: Hello; address: string }
  | { kind: 'message'; type: string; body: unknown }
  | { kind: 'traffic'; up: number; down: number }
  | { kind: 'closed'; onPurpose: boolean };

/** The other way. */
export type Outbound =
  | { kind: 'admitted' }
  | { kind: 'rejected'; reason: string; rejection: Rejection }
  | { kind: 'send'; type: string; body: unknown[] }
  | { kind: 'close'; how: 'for good' | 'for now' };

/** `link` is the id of the socket. */
export type RelayMessage = { link: string } & ({ inbound: Inbound } | { outbound: Outbound });

export type Post = (to: string, message: RelayMessage) => void;
