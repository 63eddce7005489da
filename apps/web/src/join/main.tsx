import { createRoot } from 'react-dom/client';
import './styles/index.css';
import { JoinPage } from './join-page.tsx';
import { readAddress } from './state/address.ts';

const root = document.getElementById('root');
if (root) createRoot(root).render(<JoinPage address={readAddress(location)} />);
