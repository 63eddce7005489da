import { checkNesting, InputError, messageOf } from '@tabflock/core';
import { type Document, isScalar, LineCounter, parseDocument, visit, type YAMLError } from 'yaml';

/** Text copied from a web page has no-break spaces where YAML needs plain ones. */
function withPlainSpaces(text: string): string {
  return text.replace(/(?<=^|[:,{])[ \u00a0]+|(?<![ \u00a0])[ \u00a0]+(?=$|[}#])/gm, (gap) =>
    ' '.repeat(gap.length),
  );
}

const COMMENT_ADVICE = 'a comment starts with #, in JSON too';

/** Common mistakes, with advice. The parser would report them some lines later, in its own terms. */
const COMMON_MISTAKES: [RegExp, string][] = [
  [/^\s*```/, 'remove the Markdown fence (```)'],
  [/(^|\s)\/[/*]/, COMMENT_ADVICE],
  [/^\s*[\w.]+ *=/, 'write "key: value", not "key = value"'],
  [/^\s*\w+:[^\s:]/, 'put a space after the colon'],
];

function explain(error: YAMLError, text: string, counter: LineCounter): string {
  const { line } = counter.linePos(error.pos[0]);
  const lines = text.split('\n');
  for (const [pattern, advice] of COMMON_MISTAKES) {
    const at = lines.slice(0, line + 1).findIndex((written) => pattern.test(written.replace(/#.*/, '')));
    if (at >= 0) return `line ${at + 1}: ${advice}`;
  }
  const cause =
    error.code === 'MULTIPLE_DOCS'
      ? 'a second document starts here, but a file holds one run'
      : error.message.replace(/^./, (first) => first.toLowerCase());
  const written = lines[line - 1]?.trim().slice(0, 60);
  return `line ${line}: ${cause}${written ? ` (at ${JSON.stringify(written)})` : ''}`;
}

/** The parser counts what aliases expand to, and stops early. */
function expand(document: Document): unknown {
  try {
    return document.toJS();
  } catch (error) {
    if (!messageOf(error).startsWith('Excessive alias count')) throw error;
    throw new InputError('its aliases (*name) expand to too many copies; write the values out');
  }
}

/** Reads JSON too, since JSON is YAML. A mistake is explained in one line. */
export function parseYaml(source: string): unknown {
  const text = withPlainSpaces(source);
  const lineCounter = new LineCounter();
  const document = parseDocument(text, { lineCounter, prettyErrors: false, logLevel: 'error' });
  const [error] = document.errors;
  if (document.errors.some(({ code }) => code === 'RESOURCE_EXHAUSTION'))
    throw new InputError('it is nested too deeply');
  if (error) throw new InputError(explain(error, text, lineCounter));
  // Between braces, such a comment is valid YAML: it becomes the start of the next key.
  visit(document, {
    Pair(_, { key }) {
      if (isScalar(key) && key.range && /^\/[/*]/.test(text.slice(key.range[0], key.range[1]))) {
        throw new InputError(`line ${lineCounter.linePos(key.range[0]).line}: ${COMMENT_ADVICE}`);
      }
    },
  });
  const value = expand(document);
  checkNesting(value, 'it');
  return value;
}
