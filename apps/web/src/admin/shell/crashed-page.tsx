import { TriangleAlert } from 'lucide-react';
import type { ReactElement } from 'react';
import { EmptyPage } from '../ui/placeholders.tsx';

export function CrashedPage(): ReactElement {
  return (
    <EmptyPage
      icon={TriangleAlert}
      title="This page could not be shown"
      text="Runs carry on without the dashboard. The browser’s console has the details."
    >
      <button type="button" className="button" onClick={() => location.reload()}>
        Reload
      </button>
    </EmptyPage>
  );
}
