import type { Dataset } from '@tabflock/core';
import { transfer } from 'comlink';

/** Marks `message` so that the arrays of `data` move to the other thread uncopied. They are empty here afterwards. */
export function moving<Message>(message: Message, { features, labels }: Dataset): Message {
  return transfer(message, [features.buffer, labels.buffer]);
}
