// Run-file keys and their choices, from the JSON Schema, and each method's options.
// The schema leaves `devices` and `compare` open, so outputs.ts uses every key of those.

import { tabflock } from '../tabflock.ts';

function keysOf(node, root, path) {
  if (typeof node !== 'object') return [];
  const within = (inner, suffix = '') => keysOf(inner, root, path + suffix);
  if (node.$ref)
    return within(
      node.$ref
        .split('/')
        .slice(1)
        .reduce((at, key) => at[key], root),
    );
  return [
    ...(node.enum ?? ('const' in node ? [node.const] : [])).map((value) => `${path} = ${value}`),
    ...[node.anyOf, node.oneOf, node.allOf].flatMap((forms) => forms ?? []).flatMap((form) => within(form)),
    ...within(node.items, '[]'),
    ...within(node.additionalProperties, '.*'),
    ...Object.entries(node.properties ?? {}).flatMap(([key, inner]) => [
      `${path}.${key}`,
      ...within(inner, `.${key}`),
    ]),
  ];
}

export async function runFile({ see }) {
  const schema = JSON.parse(await tabflock(['schema']));
  see(
    'key',
    keysOf(schema, schema, '').map((key) => key.slice(1)),
  );
  for (const { name, options } of JSON.parse(await tabflock(['methods', '--json'])))
    see(`method ${name}`, ['', ...options.map((option) => option.name)]);
}
