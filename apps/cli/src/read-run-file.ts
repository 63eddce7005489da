import { homedir } from 'node:os';
import { dirname, resolve } from 'node:path';
import { InputError, isBuiltInModel, messageOf, parseRunConfigWith, type RunConfig } from '@tabflock/core';
import { BUILT_IN_SOURCES, readTextFile } from '@tabflock/data';
import { factsFor } from '@tabflock/host/set-up-run';
import { resolveMethod, withMethodDefaults } from '@tabflock/methods';
import { type CompareSection, parseCompareSection } from './compare-section.ts';
import { parseYaml } from './parse-yaml.ts';
import { inputs } from './sources.ts';

export interface RunFile {
  config: RunConfig;
  /** As written, before defaults, and without `compare`. */
  contents: Record<string, unknown>;
  compare: CompareSection;
  /** `--data` stands in for the participants' files, so clients evaluate, as in the live run. */
  scoreOnClients: boolean;
}

export async function configOf(file: string, contents: Record<string, unknown>): Promise<RunConfig> {
  // Paths in a run file are relative to the file.
  const pathOf = (path: string): string => resolve(dirname(file), path.replace(/^~(?=[/\\]|$)/, homedir()));
  const locate = (source: string): string => (BUILT_IN_SOURCES.includes(source) ? source : pathOf(source));
  const located = { ...inputs, pathOf: locate, model: (path: string) => inputs.model(pathOf(path)) };
  const config = await parseRunConfigWith(withMethodDefaults(contents), (parsed) =>
    factsFor(parsed, located),
  );
  resolveMethod(config);
  const { data, devices, model } = config;
  return {
    ...config,
    data: data.source === undefined ? data : { ...data, source: locate(data.source) },
    model: isBuiltInModel(model) ? model : pathOf(model),
    ...(devices && 'trace' in devices && { devices: { trace: pathOf(devices.trace) } }),
  };
}

function withSource(data: unknown, source: string): unknown {
  const path = BUILT_IN_SOURCES.includes(source) ? source : resolve(source);
  return data instanceof Object ? { ...data, source: path } : path;
}

/** `source` stands in for the file's `data.source`, and is relative to the working folder. */
export async function readRunFile(file: string, source?: string): Promise<RunFile> {
  try {
    const parsed = parseYaml(await readTextFile(file, 'run file'));
    if (typeof parsed !== 'object' || parsed === null || Array.isArray(parsed)) {
      throw new InputError(
        'a run file is a set of keys, of which "data" is required, as in "data: { source: mnist }"',
      );
    }
    const { compare, ...contents }: Record<string, unknown> = { ...parsed };
    const scoreOnClients = contents.data instanceof Object && !('source' in contents.data);
    if (source !== undefined) contents.data = withSource(contents.data, source);
    const config = await configOf(file, contents);
    return { config, contents, compare: parseCompareSection(compare), scoreOnClients };
  } catch (error) {
    throw new InputError(`${file}: ${messageOf(error).trimEnd()}`);
  }
}
