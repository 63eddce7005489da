import type { ReactElement } from 'react';
import { Field } from '../ui/field.tsx';

interface InputProps {
  label: string;
  hint?: string;
  value: string;
  onChange(value: string): void;
}

interface TextInputProps extends InputProps {
  type: 'text' | 'number';
  placeholder?: string;
  problem?: string;
  required?: boolean;
  min?: number;
  step?: number;
}

export function TextInput({ label, hint, problem, onChange, ...input }: TextInputProps): ReactElement {
  return (
    <Field label={label} hint={hint} problem={problem}>
      {(control) => (
        <input
          {...control}
          step={input.type === 'number' ? 'any' : undefined}
          {...input}
          autoComplete="off"
          onChange={(event) => onChange(event.target.value)}
        />
      )}
    </Field>
  );
}

interface ChoiceInputProps extends InputProps {
  choices: string[];
  /** What to show for choices that do not speak for themselves. */
  names?: Record<string, string>;
}

export function ChoiceInput({
  label,
  hint,
  value,
  onChange,
  choices,
  names,
}: ChoiceInputProps): ReactElement {
  return (
    <Field label={label} hint={hint}>
      {(control) => (
        <select {...control} value={value} onChange={(event) => onChange(event.target.value)}>
          {choices.map((choice) => (
            <option key={choice} value={choice}>
              {names?.[choice] ?? choice}
            </option>
          ))}
        </select>
      )}
    </Field>
  );
}
