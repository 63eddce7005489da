import { Component, type ReactNode } from 'react';

/** Without it, a script that fails to load or to render leaves a blank page. */
export class CrashGuard extends Component<
  { children: ReactNode; fallback: ReactNode },
  { crashed: boolean }
> {
  override state = { crashed: false };

  static getDerivedStateFromError(): { crashed: boolean } {
    return { crashed: true };
  }

  override render(): ReactNode {
    return this.state.crashed ? this.props.fallback : this.props.children;
  }
}
