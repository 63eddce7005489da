import { Square } from 'lucide-react';
import { type ReactElement, useId, useRef } from 'react';

interface StopButtonProps {
  runName: string;
  busy: boolean;
  onConfirm(): void;
}

export function StopButton({ runName, busy, onConfirm }: StopButtonProps): ReactElement {
  const dialog = useRef<HTMLDialogElement>(null);
  const id = useId();
  return (
    <>
      <button
        type="button"
        className="button danger"
        aria-disabled={busy}
        onClick={() => busy || dialog.current?.showModal()}
      >
        <Square /> Stop
      </button>
      <dialog ref={dialog} className="card confirm" aria-labelledby={id} aria-describedby={`${id}-text`}>
        <h2 id={id}>Stop “{runName}”?</h2>
        <p id={`${id}-text`} className="muted">
          Its results are kept, but it cannot be started again. To carry on later, pause it instead.
        </p>
        <form method="dialog" className="row">
          <button type="submit" className="button">
            Cancel
          </button>
          <button type="submit" className="button danger" onClick={onConfirm}>
            Stop run
          </button>
        </form>
      </dialog>
    </>
  );
}
