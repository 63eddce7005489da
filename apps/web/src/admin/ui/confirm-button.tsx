import { type ReactElement, type ReactNode, useState } from 'react';
import { CommandDialog, type CommandDialogProps } from './command-dialog.tsx';

interface Props extends Pick<CommandDialogProps, 'title' | 'text' | 'action' | 'command' | 'onDone'> {
  className?: string;
  children: ReactNode;
}

/** For what cannot be undone. */
export function ConfirmButton({ className = '', children, ...dialog }: Props): ReactElement {
  const [isOpen, setOpen] = useState(false);
  return (
    <>
      <button type="button" className={`button danger ${className}`} onClick={() => setOpen(true)}>
        {children}
      </button>
      {isOpen && <CommandDialog {...dialog} danger onClose={() => setOpen(false)} />}
    </>
  );
}
