import { type ReactElement, useEffect, useRef } from 'react';

/** The page's heading. It takes the focus, as a full page load would reset it, and names the tab. */
export function PageTitle({ children: title }: { children: string }): ReactElement {
  const heading = useRef<HTMLHeadingElement>(null);
  useEffect(() => {
    document.title = `${title} · Tabflock`;
  }, [title]);
  // Only once, or a run that is renamed elsewhere would take the focus from whoever has it open.
  useEffect(() => {
    heading.current?.focus({ preventScroll: true });
    scrollTo(0, 0);
  }, []);
  return (
    <h1 ref={heading} tabIndex={-1}>
      {title}
    </h1>
  );
}
