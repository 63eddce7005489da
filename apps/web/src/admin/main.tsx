import '../shared/base.css';
import './ui/ui.css';
import { StrictMode } from 'react';
import { startPage } from '../shared/start-page.ts';
import { adoptTokenFromAddress } from './api/token.ts';
import { App } from './app.tsx';
import { installPalette } from './charts/palette.ts';
import { restoreTheme } from './shell/theme-toggle.tsx';

adoptTokenFromAddress();
// Pasting the printed link into an open dashboard changes only the fragment, which reloads nothing.
addEventListener('hashchange', adoptTokenFromAddress);
restoreTheme();
installPalette();

startPage(() => (
  <StrictMode>
    <App />
  </StrictMode>
));
