import { InputError } from '@tabflock/core';
import { HttpError } from '../http/http-error.ts';
import type { Run } from './run.ts';
import { digestOfRun, isDataProblem, readAsRun } from './source-check.ts';

/** Points a run at the source `name`, which lies at `path`. It keeps its status. */
export async function moveSource(
  run: Run,
  name: string,
  path: string,
  acceptChanged: boolean,
): Promise<void> {
  const { definition, lease, state, services } = run;
  if (definition.sourcePath === null)
    throw new InputError('this run has no source: each participant brings its own files');
  const { digest } = await readAsRun(path, definition, services).catch((error: unknown) => {
    throw error instanceof InputError
      ? new HttpError(409, `"${name}" does not fit the run: ${error.message}`)
      : error;
  });
  if (!acceptChanged && digest !== ((await digestOfRun(definition, services)) ?? digest)) {
    throw new HttpError(
      409,
      `"${name}" holds other examples than the run's; to go on with them all the same, set acceptChanged`,
    );
  }
  await run.revise(async () => {
    await services.store.updateSource(lease, { sourcePath: path, sourceDigest: digest, name });
    const { config } = definition;
    const data = { ...config.data, source: name };
    Object.assign(definition, { sourcePath: path, sourceDigest: digest, config: { ...config, data } });
    run.data.close();
    run.data.waiters.release();
    if (!isDataProblem(state.problem)) return undefined;
    await services.store.updateRun(lease, { problem: null });
    state.problem = null;
    return undefined;
  });
}
