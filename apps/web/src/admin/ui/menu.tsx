import './menu.css';
import { Ellipsis, type LucideIcon } from 'lucide-react';
import { type ReactElement, useEffect, useRef, useState } from 'react';

interface MenuItem {
  label: string;
  icon: LucideIcon;
  danger?: boolean;
}

interface MenuProps<Item> {
  label: string;
  items: Item[];
  onChoose(item: Item): void;
}

/** A button that unfolds a list of buttons. Escape folds it, and so does a click or the focus elsewhere. */
export function Menu<Item extends MenuItem>({ label, items, onChoose }: MenuProps<Item>): ReactElement {
  const [isOpen, setOpen] = useState(false);
  const opener = useRef<HTMLButtonElement>(null);

  useEffect(() => {
    if (!isOpen) return;
    const listening = new AbortController();
    const { signal } = listening;
    const closeIfOutside = ({ target }: Event): void => {
      if (target instanceof Node && !opener.current?.parentElement?.contains(target)) setOpen(false);
    };
    const closeOnEscape = ({ key }: KeyboardEvent): void => {
      if (key !== 'Escape') return;
      opener.current?.focus();
      setOpen(false);
    };
    document.addEventListener('pointerdown', closeIfOutside, { signal });
    document.addEventListener('keyup', closeIfOutside, { signal });
    document.addEventListener('keydown', closeOnEscape, { signal });
    return () => listening.abort();
  }, [isOpen]);

  function choose(item: Item): void {
    // A dialog gives the focus back to where it was, and the item is about to go.
    opener.current?.focus();
    setOpen(false);
    onChoose(item);
  }

  return (
    <div className="menu">
      <button
        ref={opener}
        type="button"
        className="button"
        aria-expanded={isOpen}
        onClick={() => setOpen(!isOpen)}
      >
        <Ellipsis /> {label}
      </button>
      {isOpen && (
        <ul className="card plain-list">
          {items.map((item) => (
            <li key={item.label}>
              <button
                type="button"
                className={item.danger ? 'button danger' : 'button'}
                onClick={() => choose(item)}
              >
                <item.icon /> {item.label}
              </button>
            </li>
          ))}
        </ul>
      )}
    </div>
  );
}
