import type { ReactElement, ReactNode } from 'react';
import { rootPath } from '../../shared/root-path.ts';

export function Frame({ children }: { children: ReactNode }): ReactElement {
  return (
    <div className="page">
      <header className="masthead">
        <img src={`${rootPath}/favicon.svg`} alt="" width={28} height={28} />
        <strong>Tabflock</strong>
        <span className="muted">Federated learning in a browser tab</span>
      </header>
      {children}
    </div>
  );
}
