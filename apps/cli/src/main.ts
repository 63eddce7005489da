import { messageOf } from '@tabflock/core';
import { inert } from './output.ts';
import { buildProgram } from './program.ts';

// A closed pipe, as with `| head`, is not a failure.
process.stdout.on('error', (error: NodeJS.ErrnoException) => process.exit(error.code === 'EPIPE' ? 0 : 1));

try {
  await buildProgram().parseAsync();
} catch (error) {
  console.error(`tabflock: ${inert(messageOf(error))}`);
  process.exitCode = 1;
}
