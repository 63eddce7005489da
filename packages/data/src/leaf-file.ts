// One file in LEAF's format: { "users": [name], "num_samples": [n], "user_data": { name: { "x": [...], "y": [...] } } }

import { InputError, MAX_JSON_BYTES, messageOf, parseJson, parseOrExplain } from '@tabflock/core';
import { z } from 'zod';
import { readUnpacked } from './files.ts';
import { checkLimit } from './own/limits.ts';

export interface LeafUser {
  name: string;
  /** Of each of its examples. Absent if it has none. */
  shape?: number[];
  /** Bytes stand for 255ths, where every value is one. */
  features: Float32Array | Uint8Array;
  labels: string[];
}

/** Stops at the first fault, where `z.array` would describe each of millions. */
const listOf = <Item extends z.ZodType>(item: Item) =>
  z
    .custom<unknown[]>(Array.isArray, 'it is not a list')
    .transform((list) =>
      list.slice(0, list.findIndex((value) => !item.safeParse(value).success) + 1 || undefined),
    )
    .pipe(z.array(item));

const leafSchema = z.object({
  users: listOf(z.union([z.string(), z.number()]).transform(String)).optional(),
  num_samples: listOf(z.number()).optional(),
  user_data: z.record(
    z.string(),
    z.object({
      x: z.custom<unknown[]>(Array.isArray, 'it is not a list'),
      y: listOf(z.union([z.number(), z.string().trim().min(1)])),
    }),
  ),
});

function shapeOf(example: unknown): number[] {
  return Array.isArray(example) ? [example.length, ...shapeOf(example[0])] : [];
}

/** Copies an example that must have `shape` to `at`, and returns the place after it. */
function copy(example: unknown, shape: number[], to: Float32Array, at: number): number {
  if (!Array.isArray(example) || example.length !== shape[0]) {
    throw new InputError(`its shape differs from that of the user's first example`);
  }
  if (shape.length > 1)
    return example.reduce((next: number, part) => copy(part, shape.slice(1), to, next), at);
  for (let i = 0; i < example.length; i++) {
    const value = example[i];
    if (typeof value !== 'number' || !Number.isFinite(Math.fround(value))) {
      throw new InputError(
        `it holds ${JSON.stringify(value).slice(0, 40)} where a float32 number is expected`,
      );
    }
    to[at + i] = value;
  }
  return at + example.length;
}

const isByteShare = (value: number): boolean =>
  value >= 0 && value <= 1 && Math.fround(Math.round(value * 255) / 255) === value;

function compact(features: Float32Array): LeafUser['features'] {
  if (!features.every(isByteShare)) return features;
  return new Uint8Array(features.length).map((_, index) => Math.round(features[index] * 255));
}

function readUser(name: string, { x, y }: { x: unknown[]; y: (string | number)[] }): LeafUser {
  if (x.length !== y.length)
    throw new InputError(`user "${name}" has ${x.length} examples, but ${y.length} labels`);
  if (x.length === 0) return { name, features: new Float32Array(0), labels: [] };
  const fraction = y.find((label) => typeof label === 'number' && !Number.isInteger(label));
  if (fraction !== undefined)
    throw new InputError(`user "${name}" has the label ${fraction}, which is no class`);
  const shape = shapeOf(x[0]);
  const width = shape.reduce((product, extent) => product * extent, 1);
  if (shape.length === 0 || width === 0) {
    throw new InputError(
      `the examples of user "${name}" are not lists of numbers; text and file names are not read`,
    );
  }
  checkLimit(
    'datasetBytes',
    4 * x.length * width,
    `${x.length} examples of ${shape.join('×')} for user "${name}"`,
  );
  const features = new Float32Array(x.length * width);
  x.forEach((example, index) => {
    try {
      copy(example, shape, features, index * width);
    } catch (error) {
      throw new InputError(`example ${index + 1} of user "${name}": ${messageOf(error)}`);
    }
  });
  return { name, shape, features: compact(features), labels: y.map(String) };
}

function parseLeaf(json: unknown): LeafUser[] {
  const parsed = parseOrExplain(leafSchema, json, 'LEAF data');
  const data = new Map(Object.entries(parsed.user_data));
  const { users = [...data.keys()], num_samples: counts } = parsed;
  const listed = new Set(users);
  const unlisted = [...data.keys()].find((name) => !listed.has(name));
  if (unlisted !== undefined) throw new InputError(`user "${unlisted}" has data, but is not among the users`);
  if (listed.size < users.length) throw new InputError('a user is listed twice');
  if (parsed.users && counts && counts.length !== users.length) {
    throw new InputError(`there are ${users.length} users, but ${counts.length} entries in num_samples`);
  }
  return users.map((name, index) => {
    const examples = data.get(name);
    if (!examples) throw new InputError(`user "${name}" is listed, but has no user_data`);
    if (parsed.users && counts && counts[index] !== examples.y.length) {
      throw new InputError(
        `user "${name}" has ${examples.y.length} labels, but num_samples says ${counts[index]}`,
      );
    }
    return readUser(name, examples);
  });
}

export const readJsonBytes = (file: string): Promise<Uint8Array> =>
  readUnpacked(file, MAX_JSON_BYTES, '; split its users over several files');

export async function readLeafFile(file: string, alreadyRead?: Uint8Array): Promise<LeafUser[]> {
  const bytes = alreadyRead ?? (await readJsonBytes(file));
  try {
    return parseLeaf(parseJson(bytes));
  } catch (error) {
    throw new InputError(`${file}: ${messageOf(error)}`);
  }
}
