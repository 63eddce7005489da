import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { exportStored } from '@tabflock/coordinator';
import { type FileSet, InputError } from '@tabflock/core';
import { filesIn, inMemory } from '@tabflock/data/own';
import { writeFiles } from '@tabflock/host/export-run';
import { readPreprocessing } from '@tabflock/training';
import { adminLink, newestRun } from '../admin-link.ts';
import { prepareFolder } from '../results.ts';

type Round = number | 'best';

async function fetchExport(address: string, round?: Round): Promise<FileSet> {
  const link = adminLink(address);
  const path = `/api/runs/${link.id ?? (await newestRun(link))}/export${round === undefined ? '' : `?round=${round}`}`;
  const zip = new Uint8Array(await (await link.ask(path)).arrayBuffer());
  return filesIn([inMemory('the export.zip', zip)]);
}

export async function exportModel(
  run: string | undefined,
  { out, state, round: wanted }: { out: string; state?: string; round?: Round },
): Promise<void> {
  if (run === undefined && state === undefined)
    throw new InputError("give a run's link, or --state with a stopped coordinator's folder");
  // Somebody who exports one round after another means to keep each.
  if (wanted !== undefined && existsSync(join(out, 'model.json')))
    throw new InputError(`${out} holds a model already; choose another folder with --out`);
  const files = await (state === undefined
    ? fetchExport(run ?? '', wanted)
    : exportStored(state, run, wanted));
  await prepareFolder(out);
  await writeFiles(out, files);
  const { name, round } = readPreprocessing(files);
  console.error(`Wrote "${name}" after round ${round} to ${out}: ${Object.keys(files).join(', ')}`);
}
