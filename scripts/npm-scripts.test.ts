import { expect, test } from 'vitest';
import manifest from '../package.json';

// On Windows npm runs scripts in cmd.exe. It shares `&&` and plain words with a POSIX shell, and little else.
const PORTABLE = /^(node|npm|biome|depcruise|playwright|tsc|vite|vitest)( [\w./:=-]+)*$/;

test('every npm script runs in cmd.exe as in a POSIX shell', () => {
  const commands = Object.values(manifest.scripts).flatMap((script) => script.split(' && '));
  expect(commands.filter((command) => !PORTABLE.test(command))).toEqual([]);
});
