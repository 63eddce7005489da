import type { ReactElement, ReactNode, Ref } from 'react';

export function ScrollArea({
  label,
  children,
  ref,
}: {
  label: string;
  children: ReactNode;
  ref?: Ref<HTMLElement>;
}): ReactElement {
  return (
    // biome-ignore lint/a11y/noNoninteractiveTabindex: Safari scrolls by keyboard only what can take the focus
    <section className="scroll-area" aria-label={label} tabIndex={0} ref={ref}>
      {children}
    </section>
  );
}
