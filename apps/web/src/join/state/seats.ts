// The clients that this browser has been in a run, so that a tab which is closed and opened again gets its seat back.

import { newSecret } from '@tabflock/client';
import { holdLock, isLocked } from './tab-locks.ts';

interface StoredSeat {
  secret: string;
  /** What it came by: its site, or the code of its invitation. */
  place?: string;
  /** Of its own examples. */
  fingerprint?: string;
}

export interface Seat {
  secret: string;
  /** Lets another tab have it. */
  release(): void;
  forget(): void;
}

interface Wanted extends Partial<StoredSeat> {
  /** A site has one seat. */
  isSite?: boolean;
}

/** A page that is reloaded frees its lock a moment after the next has begun. */
const RELOAD_MS = 1500;

const keyOf = (run: string): string => `tabflock:seats:${run}`;

export function seatsIn(run: string): StoredSeat[] {
  try {
    const stored: StoredSeat[] = JSON.parse(localStorage.getItem(keyOf(run)) ?? '[]');
    return stored.filter((seat) => typeof seat?.secret === 'string');
  } catch {
    return [];
  }
}

/** Whether the tab that last took that seat brought the data with that fingerprint. */
export const hasData = (run: string, secret: string, fingerprint?: string): boolean =>
  fingerprint !== undefined &&
  seatsIn(run).some((seat) => seat.secret === secret && seat.fingerprint === fingerprint);

/** Without `seat`, forgets the one with that secret. */
function keep(run: string, secret: string, seat?: StoredSeat): void {
  const seats = [...seatsIn(run).filter((other) => other.secret !== secret), ...(seat ? [seat] : [])];
  try {
    if (seats.length > 0) localStorage.setItem(keyOf(run), JSON.stringify(seats));
    else localStorage.removeItem(keyOf(run));
  } catch {
    // Where storage is blocked, a tab that is opened again is a new client.
  }
}

async function refuseTwice(
  seats: StoredSeat[],
  { secret, place, fingerprint, isSite }: Wanted,
): Promise<void> {
  for (const seat of seats.filter(
    (other) => fingerprint && other.fingerprint === fingerprint && other.secret !== secret,
  )) {
    if (isSite && seat.place !== place)
      throw new Error(
        `this browser has joined the study with the same data as ${seat.place}; each site needs its own`,
      );
    if (!isSite && (await isLocked(seat.secret)))
      throw new Error('the same data take part in another tab of this browser, and would count twice');
  }
}

/** The seat with the given secret, or else one that no open tab holds, or else a new one. */
export async function takeSeat(run: string, wanted: Wanted): Promise<Seat> {
  const { place, isSite } = wanted;
  const seats = seatsIn(run);
  await refuseTwice(seats, wanted);
  const taken = ({ secret, ...seat }: StoredSeat, release: () => void = () => {}): Seat => {
    keep(run, secret, { secret, place, fingerprint: wanted.fingerprint ?? seat.fingerprint });
    return { secret, release, forget: () => keep(run, secret) };
  };
  const { secret } = wanted;
  if (secret)
    return taken(
      seats.find((seat) => seat.secret === secret) ?? { secret },
      await holdLock(secret, RELOAD_MS),
    );
  const isSame = (seat: StoredSeat): number => Number(seat.fingerprint === wanted.fingerprint);
  for (const seat of seats.filter((other) => other.place === place).sort((a, b) => isSame(b) - isSame(a))) {
    const release = await holdLock(seat.secret, isSite ? RELOAD_MS : 0);
    if (release) return taken(seat, release);
    if (isSite) throw new Error(`${place} is open in another tab of this browser; go on there`);
  }
  const fresh = newSecret();
  return taken({ secret: fresh }, await holdLock(fresh, 0));
}
