import { createRoot } from 'react-dom/client';
import './styles/index.css';
import { JoinPage } from './join-page.tsx';
import { readAddress } from './state/address.ts';

// Another invitation to the same run differs only in the fragment, which by itself reloads nothing.
addEventListener('hashchange', () => location.reload());

const root = document.getElementById('root');
if (root) createRoot(root).render(<JoinPage address={readAddress(location)} />);
