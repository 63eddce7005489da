import { TriangleAlert } from 'lucide-react';
import { Component, type ReactNode } from 'react';
import { EmptyPage } from '../ui/placeholders.tsx';

/** Without it, a script that fails to load or to render leaves a blank page. */
export class CrashGuard extends Component<{ children: ReactNode }, { crashed: boolean }> {
  override state = { crashed: false };

  static getDerivedStateFromError(): { crashed: boolean } {
    return { crashed: true };
  }

  override render(): ReactNode {
    if (!this.state.crashed) return this.props.children;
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
}
