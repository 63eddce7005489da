import { execFile } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { scratchFolder } from '../tests/support/scratch.ts';

const REPORT_PEAK =
  'data:text/javascript,process.on("exit",()=>console.error("peak",process.resourceUsage().maxRSS))';

/** The whole command, with its start-up. */
export async function simulate(runFile, ...flags) {
  const scratch = scratchFolder();
  const file = join(scratch.path, 'run.json');
  writeFileSync(file, JSON.stringify(runFile));
  const args = ['--import', REPORT_PEAK, 'bin/tabflock.js', 'simulate', file, '--json', ...flags];
  const { stdout, stderr } = await promisify(execFile)(process.execPath, args).finally(scratch.remove);
  return { ...JSON.parse(stdout), stderr, peakBytes: Number(/peak (\d+)\s*$/.exec(stderr)[1]) * 1024 };
}
