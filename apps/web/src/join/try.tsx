import { createRoot } from 'react-dom/client';
import './styles/index.css';
import { TryPage } from './try-page.tsx';

const root = document.getElementById('root');
if (root) createRoot(root).render(<TryPage run={new URLSearchParams(location.search).get('run')} />);
