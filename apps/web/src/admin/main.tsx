import '../shared/base.css';
import './ui/ui.css';
import { StrictMode } from 'react';
import { createRoot } from 'react-dom/client';
import { adoptTokenFromAddress } from './api/token.ts';
import { App } from './app.tsx';
import { restoreTheme } from './shell/theme-toggle.tsx';

adoptTokenFromAddress();
// Pasting the printed link into an open dashboard changes only the fragment, which reloads nothing.
addEventListener('hashchange', adoptTokenFromAddress);
restoreTheme();

const root = document.getElementById('root');
if (!root) throw new Error('admin.html has no #root element');
createRoot(root).render(
  <StrictMode>
    <App />
  </StrictMode>,
);
