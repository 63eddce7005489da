import { HttpError } from '../http/http-error.ts';
import type { Run } from '../runs/run.ts';
import { studyOf } from './preparation.ts';

/** Gives a site a new link, for a new device. The old link and the old device stop working. */
export async function moveSite(run: Run, site: number): Promise<void> {
  const study = studyOf(run);
  const entry = run.clients.all.at(site);
  if (!entry || entry.stored.removed) throw new HttpError(404, `the study has no site ${site}`);
  await run.invitations.renew(site);
  study.release(entry);
  run.presence.set(entry, 'offline');
  entry.link?.send('dismissed', 'the organiser has moved this site to another device');
  entry.link?.close('for good');
  await run.saveClients();
  run.reporter.announce();
}
