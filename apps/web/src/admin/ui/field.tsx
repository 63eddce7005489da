import { type ReactElement, useId } from 'react';

interface ControlProps {
  id: string;
  className: string;
  'aria-describedby'?: string;
}

interface FieldProps {
  label: string;
  hint?: string;
  children(control: ControlProps): ReactElement;
}

export function Field({ label, hint, children }: FieldProps): ReactElement {
  const id = useId();
  const hintId = hint ? `${id}-hint` : undefined;
  return (
    <div className="field">
      <label htmlFor={id}>{label}</label>
      {children({ id, className: 'input', 'aria-describedby': hintId })}
      {hint && (
        <p id={hintId} className="caption">
          {hint}
        </p>
      )}
    </div>
  );
}
