import { type ReactElement, type ReactNode, useId, useRef } from 'react';

interface Props {
  question: string;
  consequence: string;
  /** On the dialog's button. */
  action: string;
  className?: string;
  busy: boolean;
  onConfirm(): void;
  children: ReactNode;
}

/** For what cannot be undone. */
export function ConfirmButton({
  question,
  consequence,
  action,
  className = '',
  busy,
  onConfirm,
  children,
}: Props): ReactElement {
  const dialog = useRef<HTMLDialogElement>(null);
  const id = useId();
  return (
    <>
      <button
        type="button"
        className={`button danger ${className}`}
        aria-disabled={busy}
        onClick={() => busy || dialog.current?.showModal()}
      >
        {children}
      </button>
      <dialog ref={dialog} className="card confirm" aria-labelledby={id} aria-describedby={`${id}-text`}>
        <h2 id={id}>{question}</h2>
        <p id={`${id}-text`} className="muted">
          {consequence}
        </p>
        <form method="dialog" className="row">
          <button type="submit" className="button">
            Cancel
          </button>
          <button type="submit" className="button danger" onClick={onConfirm}>
            {action}
          </button>
        </form>
      </dialog>
    </>
  );
}
