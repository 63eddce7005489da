import './styles/index.css';
import { startPage } from '../shared/start-page.ts';
import { TryPage } from './try-page.tsx';

startPage(() => <TryPage run={new URLSearchParams(location.search).get('run')} />);
