import type { ReactElement } from 'react';
import { createRoot } from 'react-dom/client';
import { rootPath } from './root-path.ts';

export function startPage(page: () => ReactElement): void {
  const { pathname, search, hash } = location;
  // Opened past the proxy, where the coordinator answers with or without its sub-path.
  if (!`${pathname}/`.startsWith(`${rootPath}/`))
    history.replaceState(history.state, '', rootPath + pathname + search + hash);
  // The check for old browsers takes it away.
  const root = document.getElementById('root');
  if (root) createRoot(root).render(page());
}
