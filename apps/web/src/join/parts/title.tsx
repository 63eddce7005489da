import { type ReactElement, useEffect, useRef } from 'react';

/** A screen's heading, which also names the tab. */
export function Title({ children }: { children: string }): ReactElement {
  const heading = useRef<HTMLHeadingElement>(null);

  useEffect(() => {
    document.title = `${children} · Tabflock`;
  }, [children]);

  // Moves the focus here, since the button that had it disappeared with the previous screen.
  useEffect(() => {
    if (navigator.userActivation?.hasBeenActive) heading.current?.focus();
  }, []);

  return (
    <h1 ref={heading} tabIndex={-1}>
      {children}
    </h1>
  );
}
