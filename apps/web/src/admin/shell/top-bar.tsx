import './shell.css';
import { LogOut } from 'lucide-react';
import type { ReactElement, ReactNode } from 'react';
import { Link } from 'wouter';
import { rootPath } from '../../shared/root-path.ts';
import type { Connection } from '../api/connection.ts';
import { signOut } from '../api/token.ts';
import { ThemeToggle } from './theme-toggle.tsx';

const CONNECTION_LABELS: Record<Connection, string> = {
  connecting: 'Connecting',
  live: 'Live',
  down: 'Offline',
};

export function TopBar({ children = <ThemeToggle /> }: { children?: ReactNode }): ReactElement {
  return (
    <header className="top-bar">
      <div className="top-bar-content">
        <Link className="brand" href="/">
          <img src={`${rootPath}/favicon.svg`} alt="" width={26} height={26} />
          Tabflock <span className="muted">Dashboard</span>
        </Link>
        {children}
      </div>
    </header>
  );
}

export function SessionControls({ connection }: { connection: Connection }): ReactElement {
  return (
    <>
      <span className="connection" data-connection={connection} role="status">
        <span className="dot" />
        {CONNECTION_LABELS[connection]}
      </span>
      <ThemeToggle />
      <button type="button" className="button quiet small" onClick={signOut}>
        <LogOut /> Sign out
      </button>
    </>
  );
}
