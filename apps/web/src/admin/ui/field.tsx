import { type ReactElement, useId } from 'react';

interface ControlProps {
  id: string;
  className: string;
  'aria-describedby'?: string;
  'aria-invalid': boolean;
}

interface FieldProps {
  label: string;
  hint?: string;
  /** What is wrong with the value. It takes the hint's place. */
  problem?: string;
  children(control: ControlProps): ReactElement;
}

export function Field({ label, hint, problem, children }: FieldProps): ReactElement {
  const id = useId();
  const note = problem ?? hint;
  const hintId = note ? `${id}-hint` : undefined;
  return (
    <div className="field">
      <label htmlFor={id}>{label}</label>
      {children({
        id,
        className: 'input',
        'aria-describedby': hintId,
        'aria-invalid': problem !== undefined,
      })}
      {note && (
        <p id={hintId} className="caption">
          {note}
        </p>
      )}
    </div>
  );
}
