import { type ClientId, everyOneOf, type HubTools, Phase } from '@tabflock/core';

const CHECKS_PER_DEADLINE = 4;

/** What a hub is waiting for. */
export interface HubWait {
  /** Changes whenever the hub moves on. */
  step: number;
  asked: ClientId[];
  answered: ClientId[];
}

/** Calls `act` with the stragglers once a hub has waited at one step for a whole deadline, if the others make a quorum. */
export function watchForStragglers(
  { config, after }: Pick<HubTools, 'config' | 'after'>,
  current: () => HubWait | undefined,
  act: (stragglers: ClientId[]) => void | Promise<void>,
): void {
  let [last, checks] = [Number.NaN, 0];
  const check = (): void | Promise<void> => {
    after(config.deadlineSeconds / CHECKS_PER_DEADLINE, check);
    const wait = current();
    checks = wait?.step === last ? checks + 1 : 0;
    last = wait?.step ?? Number.NaN;
    if (!wait || checks < CHECKS_PER_DEADLINE) return;
    const phase = new Phase<null>({
      name: 'messages',
      groups: everyOneOf(wait.asked),
      quorum: config.quorum,
    });
    for (const client of wait.answered) phase.take(client, null);
    return phase.succeeded ? act(phase.pending) : undefined;
  };
  after(0, check);
}
