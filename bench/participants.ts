import { newSecret, Session } from '@tabflock/client';
import { createTrainer } from '@tabflock/training';

const trainers = new Map();

function sharedTrainer(model) {
  const key = JSON.stringify(model);
  if (!trainers.has(key)) trainers.set(key, createTrainer(model));
  return trainers.get(key);
}

/** A real client in this process. */
export const joinRun = ({ origin }, { id }) =>
  new Session({ endpoint: { baseUrl: origin }, run: id, secret: newSecret(), createTrainer: sharedTrainer });
