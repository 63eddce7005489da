import type { ReactElement } from 'react';
import { useIsOverdue } from '../api/overdue.ts';
import { Notice } from '../ui/notice.tsx';

export function OverdueNotice(): ReactElement | null {
  if (!useIsOverdue()) return null;
  return (
    <div className="overdue">
      <Notice tone="warning" title="The coordinator is slow to answer">
        Large data and large models take a while. If this stays, check the connection and reload the page.
      </Notice>
    </div>
  );
}
