import { BUILT_IN_MODELS, dataKeysSchema, runFileSchema } from '@tabflock/core';
import { methodSchema } from '@tabflock/methods';
import { z } from 'zod';

/** For editors. It knows keys, types and ranges; whether they go together is judged when the file is used. */
export function runFileJsonSchema(): Record<string, unknown> {
  const written = runFileSchema.extend({
    data: z.union([z.string(), dataKeysSchema]),
    model: z.union([z.enum(BUILT_IN_MODELS), z.string().regex(/[./\\]/)]).optional(),
    method: methodSchema().optional(),
    devices: z.union([z.string(), z.array(z.unknown()), z.looseObject({})]).optional(),
    compare: z.looseObject({}).optional(),
  });
  return { title: 'Tabflock run file', ...z.toJSONSchema(written, { io: 'input' }) };
}
