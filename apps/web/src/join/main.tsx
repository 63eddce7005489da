import { createRoot } from 'react-dom/client';
import '../shared/base.css';
import './styles/page.css';
import './styles/invitation.css';
import './styles/session.css';
import './styles/pad.css';
import { JoinPage } from './join-page.tsx';
import { readAddress } from './state/address.ts';

const root = document.getElementById('root');
if (root) createRoot(root).render(<JoinPage address={readAddress(location)} />);
