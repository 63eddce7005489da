import { scratchFolder } from '../../support/scratch.ts';
import { commands } from './commands.ts';
import { outputs } from './outputs.ts';
import { routes } from './routes.ts';
import { runFile } from './run-file.ts';
import { sdk } from './sdk.ts';
import { sockets } from './sockets.ts';

export const SURFACES = { commands, 'run-file': runFile, outputs, routes, sockets, sdk };

/** Uses one surface of the build. Gives the sorted names that it met, and the error if it could not go on. */
export async function observe(surface, release) {
  const seen = new Set();
  const scratch = scratchFolder();
  const see = (place, names = ['']) => {
    for (const name of names) seen.add(`${place} ${name}`.trim());
  };
  const error = await SURFACES[surface]({ see, release, folder: scratch.path }).catch((thrown) => thrown);
  scratch.remove();
  return { names: [...seen].sort(), error };
}
