import type { ReactElement, ReactNode } from 'react';

export function ScrollArea({ label, children }: { label: string; children: ReactNode }): ReactElement {
  return (
    // biome-ignore lint/a11y/noNoninteractiveTabindex: Safari scrolls by keyboard only what can take the focus
    <section className="scroll-area" aria-label={label} tabIndex={0}>
      {children}
    </section>
  );
}
