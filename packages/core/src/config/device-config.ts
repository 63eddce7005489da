// The run file's `devices` key: what the virtual clients of a simulation are like.

import { z } from 'zod';

const rate = z.number().positive();

export const speedsSchema = z.strictObject({
  downMbps: rate,
  upMbps: rate,
  latencyMs: z.number().min(0),
  examplesPerSecond: rate,
});

const profileSchema = speedsSchema.extend({
  /** The standard deviation of the logarithm of each speed, from client to client. */
  spread: z.number().min(0).max(3),
  /** The share of the time that a client is online. */
  availability: z.number().min(0.001).max(1),
  /** The mean length of a period online. */
  onlineSeconds: z.number().min(1),
});

export type Speeds = z.output<typeof speedsSchema>;
export type DeviceProfile = z.output<typeof profileSchema>;

const STEADY = { availability: 1, onlineSeconds: 600 };

/** Round figures of our own choosing, not measurements. */
export const DEVICE_PROFILES = {
  laptop: { downMbps: 100, upMbps: 20, latencyMs: 20, examplesPerSecond: 10_000, spread: 0, ...STEADY },
  lan: { downMbps: 1000, upMbps: 1000, latencyMs: 1, examplesPerSecond: 10_000, spread: 0, ...STEADY },
  phone: { downMbps: 20, upMbps: 5, latencyMs: 50, examplesPerSecond: 2000, spread: 0.8, ...STEADY },
  'weak-phone': {
    downMbps: 3,
    upMbps: 0.8,
    latencyMs: 150,
    examplesPerSecond: 500,
    spread: 0.8,
    availability: 0.5,
    onlineSeconds: 300,
  },
} satisfies Record<string, DeviceProfile>;

type ProfileName = keyof typeof DEVICE_PROFILES;

const groupSchema = profileSchema.partial().extend({
  profile: z.enum(Object.keys(DEVICE_PROFILES) as ProfileName[]).default('laptop'),
  share: rate.default(1),
  /** A client leaves for good once it has been invited to so many rounds, and a new one takes its device. */
  stayRounds: z.int().min(1).optional(),
});

export type DeviceGroup = z.output<typeof groupSchema>;

export type DevicesConfig = { groups: DeviceGroup[] } | { trace: string };

/** Spells out the short forms: a profile's name, a path, one group or a list of groups. */
function expand(devices: unknown): unknown {
  if (typeof devices === 'string') {
    return /[./\\]/.test(devices) ? { trace: devices } : { groups: [{ profile: devices }] };
  }
  if (Array.isArray(devices)) {
    return { groups: devices.map((group) => (typeof group === 'string' ? { profile: group } : group)) };
  }
  const isGroup = typeof devices === 'object' && devices && !('groups' in devices || 'trace' in devices);
  return isGroup ? { groups: [devices] } : devices;
}

export const devicesSchema = z.preprocess(
  expand,
  z
    .strictObject({ groups: z.array(groupSchema).min(1).optional(), trace: z.string().min(1).optional() })
    .refine(({ groups, trace }) => !(groups && trace), 'it holds both groups and a trace; keep one')
    .transform(({ groups = [], trace }): DevicesConfig => (trace ? { trace } : { groups })),
);
