import './dialog.css';
import type { RunSummary } from '@tabflock/core';
import { type ReactElement, type ReactNode, type SyntheticEvent, useEffect, useId, useRef } from 'react';
import { faultsOf } from '../api/faults.ts';
import { type Command, useCommand } from '../api/queries.ts';
import { Refusal } from '../api/request.ts';
import { Notice } from './notice.tsx';

export interface CommandDialogProps {
  title: string;
  /** What the command will do. */
  text: string;
  /** On the button that sends it. */
  action: string;
  /** For what cannot be undone. */
  danger?: boolean;
  command: Command;
  onDone?(answer: RunSummary): void;
  /** Returns true if the dialog's own fields explain the refusal. */
  onRefused?(reason: string): boolean;
  onClose(): void;
  /** Form fields. */
  children?: ReactNode;
}

/** Asks before it sends a command. It is open while mounted, and stays open to show a refusal. */
export function CommandDialog(props: CommandDialogProps): ReactElement {
  const { title, text, action, danger, command, onDone, onRefused, onClose, children } = props;
  const dialog = useRef<HTMLDialogElement>(null);
  const id = useId();
  const { mutateAsync, isPending, error, reset } = useCommand();
  useEffect(() => dialog.current?.showModal(), []);

  /** The "close" event comes late on a busy page, and would undo a reopening that came before it. */
  function dismiss(): void {
    dialog.current?.close();
    onClose();
  }

  function submit(event: SyntheticEvent): void {
    event.preventDefault();
    if (isPending) return;
    // Unlike the callbacks of `mutate`, these run even if the outcome has unmounted the dialog.
    mutateAsync(command).then(
      (answer) => {
        dialog.current?.close();
        onDone?.(answer);
      },
      (cause: unknown) => cause instanceof Refusal && onRefused?.(cause.message) && reset(),
    );
  }

  return (
    <dialog
      ref={dialog}
      className="card dialog"
      aria-labelledby={id}
      aria-describedby={`${id}-text`}
      onCancel={dismiss}
      onClose={onClose}
    >
      <h2 id={id}>{title}</h2>
      <p id={`${id}-text`} className="muted">
        {text}
      </p>
      <form onSubmit={submit}>
        {children}
        {error && <Notice tone="danger">{[...faultsOf(error).values()].join(' ') || error.message}</Notice>}
        <div className="row">
          <button type="button" className="button" onClick={dismiss}>
            Cancel
          </button>
          <button
            type="submit"
            className={`button ${danger ? 'danger' : 'primary'}`}
            aria-disabled={isPending}
          >
            {action}
          </button>
        </div>
      </form>
    </dialog>
  );
}
