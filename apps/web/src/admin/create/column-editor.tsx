import type { Column } from '@tabflock/core';
import { Plus } from 'lucide-react';
import type { ReactElement } from 'react';
import { type ColumnDraft, hasUnit } from './schema-draft.ts';

const TYPE_NAMES: Record<Column['type'], string> = {
  number: 'Number',
  category: 'Category',
  date: 'Date',
  time: 'Time',
  text: 'Text',
  ignored: 'Ignore',
  class: 'Predict its class',
  target: 'Predict its value',
};

interface Props {
  column: ColumnDraft;
  onChange(change: Partial<ColumnDraft>): void;
  /** Shows the fields for a description and a unit. */
  isDescribed: boolean;
  /** Absent where there is no sample to work a new type out from. */
  onRetype?(type: Column['type']): void;
}

function Mapping({ column: { mapping }, onChange }: Props): ReactElement {
  return (
    <div className="mapping">
      <span className="caption">Give several values one name to make them one class.</span>
      {[...mapping.entries()].map(([place, [value, name]]) => (
        <div key={place}>
          <input
            className="input"
            aria-label={`Value ${place + 1} of the label`}
            value={value}
            onChange={({ target }) => onChange({ mapping: mapping.with(place, [target.value, name]) })}
          />
          <span className="caption">is</span>
          <input
            className="input"
            aria-label={`Class of ${value}`}
            value={name}
            placeholder={value}
            onChange={({ target }) => onChange({ mapping: mapping.with(place, [value, target.value]) })}
          />
        </div>
      ))}
      <button
        type="button"
        className="button quiet small"
        onClick={() => onChange({ mapping: [...mapping, ['', '']] })}
      >
        <Plus /> A value that the sample lacks
      </button>
    </div>
  );
}

export function ColumnEditor(props: Props): ReactElement {
  const { column, isDescribed, onChange, onRetype } = props;
  const { original, type } = column;
  const bind = (key: 'name' | 'mean' | 'spread' | 'categories' | 'unit' | 'description', noun: string) => ({
    className: 'input',
    'aria-label': `${noun} of ${original}`,
    required: true,
    value: column[key],
    onChange: ({ target }: { target: { value: string } }) => onChange({ [key]: target.value }),
  });
  return (
    <li data-type={type}>
      <input {...bind('name', 'Name')} />
      <select
        className="input"
        aria-label={`Type of ${original}`}
        value={type}
        disabled={!onRetype}
        onChange={({ target }) => onRetype?.(target.value as Column['type'])}
      >
        {Object.entries(TYPE_NAMES).map(([value, text]) => (
          <option key={value} value={value}>
            {text}
          </option>
        ))}
      </select>
      {type === 'class' && <Mapping {...props} />}
      {type === 'category' && <input {...bind('categories', 'Categories')} />}
      {(type === 'number' || type === 'date' || type === 'time' || type === 'target') && (
        <div className="scaling">
          <span className="caption">mean</span>
          <input type="number" step="any" {...bind('mean', 'Mean')} />
          <span className="caption">std. dev.</span>
          <input type="number" step="any" {...bind('spread', 'Standard deviation')} />
        </div>
      )}
      {isDescribed && type !== 'ignored' && (
        <div className="describing">
          <input {...bind('description', 'Description')} required={false} placeholder="What it holds" />
          {hasUnit(type) && <input {...bind('unit', 'Unit')} required={false} placeholder="Unit" />}
        </div>
      )}
    </li>
  );
}
