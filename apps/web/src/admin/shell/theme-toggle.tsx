import { Moon, Sun } from 'lucide-react';
import { type ReactElement, useState, useSyncExternalStore } from 'react';
import { recall, remember } from '../storage.ts';

const KEY = 'tabflock.theme';
const systemIsDark = matchMedia('(prefers-color-scheme: dark)');

function watchSystem(listener: () => void): () => void {
  systemIsDark.addEventListener('change', listener);
  return () => systemIsDark.removeEventListener('change', listener);
}

export function restoreTheme(): void {
  const theme = recall('localStorage', KEY);
  if (theme === 'light' || theme === 'dark') document.documentElement.dataset.theme = theme;
}

export function ThemeToggle(): ReactElement {
  const system = useSyncExternalStore(watchSystem, () => (systemIsDark.matches ? 'dark' : 'light'));
  const [chosen, setChosen] = useState(document.documentElement.dataset.theme);
  const other = (chosen ?? system) === 'dark' ? 'light' : 'dark';

  function toggle(): void {
    document.documentElement.dataset.theme = other;
    // Going back to the system's theme means following the system again on the next visit.
    remember('localStorage', KEY, other === system ? null : other);
    setChosen(other);
  }

  const label = `Switch to the ${other} theme`;
  return (
    <button type="button" className="button quiet square" aria-label={label} title={label} onClick={toggle}>
      {other === 'dark' ? <Moon /> : <Sun />}
    </button>
  );
}
