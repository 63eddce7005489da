import { Fragment, type ReactElement, useId } from 'react';

interface Props<Name extends string> {
  label: string;
  choices: readonly { name: Name; title: string; summary: string; group?: string }[];
  chosen: string;
  onChange(name: Name): void;
}

export function RadioCards<Name extends string>({
  label,
  choices,
  chosen,
  onChange,
}: Props<Name>): ReactElement {
  const id = useId();
  return (
    <div className="radio-cards" role="radiogroup" aria-label={label}>
      {choices.map(({ name, title, summary, group }, place) => (
        <Fragment key={name}>
          {group !== choices[place - 1]?.group && <h3 className="caption">{group}</h3>}
          <label>
            <input
              type="radio"
              name={id}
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
        </Fragment>
      ))}
    </div>
  );
}
