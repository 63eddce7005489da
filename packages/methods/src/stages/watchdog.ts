import type { HubTools } from '@tabflock/core';

const LOOKS = 4;

/** Calls `act` whenever `progress` has given the same number for a whole deadline. NaN stands for "not waiting". */
export function watchForStandstill(
  { config, after }: Pick<HubTools, 'config' | 'after'>,
  progress: () => number,
  act: () => void | Promise<void>,
): void {
  let [last, still] = [Number.NaN, 0];
  const look = (): void | Promise<void> => {
    after(config.deadlineSeconds / LOOKS, look);
    still = progress() === last ? still + 1 : 0;
    last = progress();
    return still >= LOOKS ? act() : undefined;
  };
  after(0, look);
}

export function hasQuorum({ config }: Pick<HubTools, 'config'>, answered: number, asked: number): boolean {
  return answered >= Math.max(1, Math.ceil(config.quorum * asked - 1e-9));
}
