import { exportStored } from '@tabflock/coordinator';
import { type FileSet, InputError, type RunSummary } from '@tabflock/core';
import { filesIn, inMemory } from '@tabflock/data/own';
import { writeFiles } from '@tabflock/host/export-run';
import { readPreprocessing } from '@tabflock/training';
import { adminLink } from '../admin-link.ts';
import { prepareFolder } from '../results.ts';

async function fetchExport(link: string): Promise<FileSet> {
  const { baseUrl, id, ask } = adminLink(link);
  const newest = async (): Promise<string> => {
    const [run]: RunSummary[] = await (await ask('/api/runs')).json();
    if (!run) throw new InputError(`${baseUrl} has no run`);
    return run.id;
  };
  const zip = new Uint8Array(await (await ask(`/api/runs/${id ?? (await newest())}/export`)).arrayBuffer());
  return filesIn([inMemory('the export.zip', zip)]);
}

export async function exportModel(
  run: string | undefined,
  { out, state }: { out: string; state?: string },
): Promise<void> {
  if (run === undefined && state === undefined)
    throw new InputError("give a run's link, or --state with a stopped coordinator's folder");
  const files = await (state === undefined ? fetchExport(run ?? '') : exportStored(state, run));
  await prepareFolder(out);
  await writeFiles(out, files);
  const { name, round } = readPreprocessing(files);
  console.error(`Wrote "${name}" after round ${round} to ${out}: ${Object.keys(files).join(', ')}`);
}
