import './styles/index.css';
import { rootPath } from '../shared/root-path.ts';
import { startPage } from '../shared/start-page.ts';
import { JoinPage } from './join-page.tsx';
import { readAddress } from './state/address.ts';

// Another invitation to the same run differs only in the fragment, which by itself reloads nothing.
addEventListener('hashchange', () => location.reload());

startPage(() => (
  <JoinPage address={readAddress(location.pathname.slice(rootPath.length), location.search)} />
));
