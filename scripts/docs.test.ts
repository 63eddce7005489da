import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join, posix } from 'node:path';
import { expect, test } from 'vitest';
import { sourcesOf } from './build/sources.js';
import { root } from './run-step.js';

const INDEX = 'docs/README.md';
/** A code span that starts with one of these folders names a path in the repository. */
const REPOSITORY_PATH =
  /^(\.ci|apps|bench|bin|deploy|docs|e2e|examples|packages|public|scripts|tests)\/[\w./-]*$/;

const exists = (path: string) => existsSync(join(root, path));
const matchesOf = (text: string, pattern: RegExp) => [...text.matchAll(pattern)].map(([, found]) => found);
/** A page without its fenced code blocks. */
const proseOf = (page: string) => readFileSync(join(root, page), 'utf8').replace(/^```.*?^```/gms, '');

const docs = readdirSync(join(root, 'docs'), { recursive: true, encoding: 'utf8' })
  .filter((name) => name.endsWith('.md'))
  .map((name) => `docs/${name.replaceAll('\\', '/')}`);
const pages = ['README.md', 'CONTRIBUTING.md', ...docs].filter(exists);

/** A page's relative links and images, with their paths from the repository's root. */
function linksOf(page: string) {
  return matchesOf(proseOf(page).replace(/`[^`]*`/g, ''), /\]\(([^)\s]+)\)/g)
    .filter((target) => !/^[a-z]+:/.test(target))
    .map((target) => {
      const [file, anchor] = target.split('#');
      return { target, anchor, path: file ? posix.join(posix.dirname(page), file) : page };
    });
}

/** The anchors that GitHub gives a page's headings. */
function anchorsOf(page: string) {
  const slugs = matchesOf(proseOf(page), /^#+ (.*)/gm).map((heading) =>
    heading
      .toLowerCase()
      .replace(/[^\p{L}\p{N} _-]/gu, '')
      .replaceAll(' ', '-'),
  );
  return slugs.map((slug, at) => {
    const repeats = slugs.slice(0, at).filter((earlier) => earlier === slug).length;
    return repeats ? `${slug}-${repeats}` : slug;
  });
}

test('every relative link and anchor resolves', () => {
  const broken = pages.flatMap((page) =>
    linksOf(page)
      .filter(({ path, anchor }) => !exists(path) || (anchor && !anchorsOf(path).includes(anchor)))
      .map(({ target }) => `${page}: ${target}`),
  );
  expect(broken).toEqual([]);
});

test('every repository path in backticks exists', () => {
  const missing = pages.flatMap((page) =>
    matchesOf(proseOf(page), /`([^`]*)`/g)
      .filter((span) => REPOSITORY_PATH.test(span) && !exists(span))
      .map((span) => `${page}: ${span}`),
  );
  expect(missing).toEqual([]);
});

test('every page is reachable from the index', () => {
  const reached = new Set([INDEX]);
  for (const page of reached)
    for (const { path } of linksOf(page)) if (docs.includes(path)) reached.add(path);
  expect(docs.filter((page) => !reached.has(page))).toEqual([]);
});

test('every message that the troubleshooting page quotes is in the source', () => {
  const source = sourcesOf(root, 'apps/cli', 'apps/web')
    .map((file) => readFileSync(join(root, file), 'utf8'))
    .join('')
    .replace(/\s+/g, ' ')
    // Joins a message that is split over several strings.
    .replace(/['"`] \+ ['"`]/g, '');
  const quoted = matchesOf(proseOf('docs/troubleshooting.md'), /^\| `([^`]+)` +\|/gm);
  expect(quoted.length).toBeGreaterThan(30);
  const parts = quoted.flatMap((message) => message.split('…').map((part) => part.trim()));
  expect(parts.filter((part) => !source.includes(part))).toEqual([]);
});
