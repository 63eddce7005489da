// These have one shape wherever they appear, so their fields are listed only where they are asked for.
const SHARED = ['config', 'recipe', 'schema', 'pictures'];
// The keys of these are data.
const MAPS = ['states'];

/** The path of every field in a JSON value, such as `.rounds[].loss`. */
export function fieldsOf(value, path = '') {
  if (Array.isArray(value)) return value.flatMap((item) => fieldsOf(item, `${path}[]`));
  if (value === null || typeof value !== 'object') return [];
  return Object.entries(value).flatMap(([key, inner]) => [
    `${path}.${key}`,
    ...([...SHARED, ...MAPS].includes(key) ? [] : fieldsOf(inner, `${path}.${key}`)),
  ]);
}

export const columnsOf = (csv) =>
  csv
    .split(/\r?\n/)[0]
    .split(',')
    .map((name) => `column ${name}`);
