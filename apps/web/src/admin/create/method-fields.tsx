import type { MethodView, OptionView } from '@tabflock/core';
import { type ReactElement, useState } from 'react';
import { asLabel } from '../format.ts';
import { ChoiceInput, TextInput } from './inputs.tsx';
import { RadioCards } from './radio-cards.tsx';

interface MethodPickerProps {
  methods: MethodView[];
  chosen: string;
  onChange(name: string): void;
}

export function MethodPicker({ methods, chosen, onChange }: MethodPickerProps): ReactElement {
  const [showsAll, setShowsAll] = useState(false);
  // The catalog lists the main methods first.
  const shown = methods.filter(
    ({ name, group }) => showsAll || group === methods[0].group || name === chosen,
  );
  return (
    <>
      <RadioCards label="Method" choices={shown} chosen={chosen} onChange={onChange} />
      <button
        type="button"
        className="button quiet"
        aria-expanded={showsAll}
        onClick={() => setShowsAll(!showsAll)}
      >
        {showsAll ? 'Show fewer' : `Show all ${methods.length} methods`}
      </button>
    </>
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
