import { SiteLink } from '@tabflock/client';
import { hasEnded, type OpenRun, type StudyView } from '@tabflock/core';
import { useEffect, useState } from 'react';
import { baseUrl } from '../../shared/root-path.ts';
import { inviteCode } from '../state/address.ts';

const POLL_MS = 1500;

export const siteLinkFor = (run: string): SiteLink => new SiteLink({ baseUrl }, run, inviteCode() ?? '');

/** Follows whose turn it is, while the tab is in view. Nothing for a run without sites. */
export function useStudy({ id, study }: OpenRun): StudyView | undefined {
  const [view, setView] = useState<StudyView>();
  const isStudy = study !== undefined;
  useEffect(() => {
    if (!isStudy) return;
    let timer: number | undefined;
    let isStopped = false;
    const poll = async (isFirst: boolean): Promise<void> => {
      const latest =
        isFirst || !document.hidden
          ? await siteLinkFor(id)
              .study()
              .catch(() => undefined)
          : undefined;
      if (isStopped) return;
      if (latest) setView(latest);
      if (!latest || !hasEnded(latest.status)) timer = window.setTimeout(poll, POLL_MS, false);
    };
    void poll(true);
    return () => {
      isStopped = true;
      clearTimeout(timer);
    };
  }, [id, isStudy]);
  return view;
}
