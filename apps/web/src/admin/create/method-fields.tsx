import type { MethodView, OptionView } from '@tabflock/core';
import { type ReactElement, useId } from 'react';
import { asLabel } from '../format.ts';
import { ChoiceInput, TextInput } from './inputs.tsx';

interface MethodPickerProps {
  methods: MethodView[];
  chosen: string;
  onChange(name: string): void;
}

export function MethodPicker({ methods, chosen, onChange }: MethodPickerProps): ReactElement {
  const id = useId();
  return (
    <div className="method-picker" role="radiogroup" aria-label="Method">
      {methods.map(({ name, title, summary }) => (
        <label key={name}>
          <input
            type="radio"
            name="method"
            checked={name === chosen}
            aria-labelledby={`${id}-${name}`}
            aria-describedby={`${id}-${name}-summary`}
            onChange={() => onChange(name)}
          />
          <strong id={`${id}-${name}`}>{title}</strong>
          <span id={`${id}-${name}-summary`} className="muted">
            {summary}
          </span>
        </label>
      ))}
    </div>
  );
}

interface OptionInputProps {
  option: OptionView;
  /** Undefined until the user touches it. */
  typed: string | undefined;
  problem?: string;
  onChange(value: string): void;
}

const AUTOMATIC = 'Automatic';
const CHOICE_NAMES = { '': AUTOMATIC, true: 'On', false: 'Off' };

export function OptionInput({ option, typed, problem, onChange }: OptionInputProps): ReactElement {
  const preset = String(option.default ?? '');
  const input = { label: asLabel(option.name), hint: option.description, value: typed ?? preset, onChange };
  if (option.type === 'number' || option.type === 'integer') {
    return <TextInput {...input} type="number" problem={problem} placeholder={preset || AUTOMATIC} />;
  }
  const choices = option.choices ?? ['true', 'false'];
  return <ChoiceInput {...input} choices={preset === '' ? ['', ...choices] : choices} names={CHOICE_NAMES} />;
}
