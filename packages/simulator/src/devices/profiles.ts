import {
  DEVICE_PROFILES,
  type DeviceGroup,
  type DeviceProfile,
  Random,
  type Speeds,
  streamKey,
} from '@tabflock/core';
import type { Device } from './device.ts';

function* fromProfile(profile: DeviceProfile, random: Random): Device {
  const { spread, availability, onlineSeconds, latencyMs } = profile;
  const exponential = (): number => -Math.log(1 - random.unit());
  const luck = (): number =>
    Math.exp(spread * Math.sqrt(2 * exponential()) * Math.cos(2 * Math.PI * random.unit()));
  // One draw serves both directions, since a good link tends to be good both ways.
  const link = luck();
  const speeds: Speeds = {
    downMbps: profile.downMbps * link,
    upMbps: profile.upMbps * link,
    latencyMs,
    examplesPerSecond: profile.examplesPerSecond * luck(),
  };
  if (availability === 1) {
    yield { speeds, until: Number.POSITIVE_INFINITY };
    return;
  }
  const offlineSeconds = (onlineSeconds * (1 - availability)) / availability;
  for (let online = random.unit() < availability, until = 0; ; online = !online) {
    until += exponential() * (online ? onlineSeconds : offlineSeconds);
    yield { speeds: online ? speeds : null, until };
  }
}

/** Each group gets its share of the clients, to the nearest one. Which they are follows from the seed. */
export function devicesFromGroups(groups: DeviceGroup[], clients: number, seed: number): Device[] {
  const whole = groups.reduce((sum, { share }) => sum + share, 0);
  const profiles: (DeviceProfile & Pick<DeviceGroup, 'stayRounds'>)[] = [];
  let reached = 0;
  for (const { profile, share, ...own } of groups) {
    reached += share;
    while (profiles.length < Math.round((clients * reached) / whole)) {
      profiles.push({ ...DEVICE_PROFILES[profile], ...own });
    }
  }
  return new Random(streamKey(seed, 'device groups'))
    .shuffle(profiles)
    .map(({ stayRounds, ...profile }, client) =>
      Object.assign(fromProfile(profile, new Random(streamKey(seed, 'device', client))), { stayRounds }),
    );
}
