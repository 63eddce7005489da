import { type ReactElement, type ReactNode, useId } from 'react';

interface PanelProps {
  title: string;
  caption?: ReactNode;
  /** Sits opposite the title. */
  aside?: ReactNode;
  className?: string;
  children: ReactNode;
}

export function Panel({ title, caption, aside, className = '', children }: PanelProps): ReactElement {
  const id = useId();
  return (
    <section className={`card panel ${className}`} aria-labelledby={id}>
      <header>
        <div>
          <h2 id={id}>{title}</h2>
          {caption && <p className="caption">{caption}</p>}
        </div>
        {aside}
      </header>
      {children}
    </section>
  );
}
