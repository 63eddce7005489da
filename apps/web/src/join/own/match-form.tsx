// Lets a participant say which of their columns, labels and values are the run's.

import { dataSchemaOf, isLabel, type ReadOptions, type Schema } from '@tabflock/core';
import type { Questions } from '@tabflock/data/own';
import { type ReactElement, useId } from 'react';

const MAX_ROWS = 60;

interface Choice {
  text: string;
  isChosen: boolean;
  /** Applied to the options once the row's earlier answer is removed. */
  apply(read: ReadOptions): ReadOptions;
}

interface Row {
  label: string;
  unset: string;
  choices: Choice[];
  /** The options without this row's answer. */
  cleared: ReadOptions;
}

const once = (...lists: string[][]): string[] => [...new Set(lists.flat())].sort();
const without = <Value,>(
  record: Record<string, Value>,
  drop: (key: string, value: Value) => boolean,
): Record<string, Value> =>
  Object.fromEntries(Object.entries(record).filter(([key, value]) => !drop(key, value)));

function columnRows(schema: Schema, { lacking, spare }: Questions, read: ReadOptions): Row[] {
  if (schema.kind !== 'table') return [];
  const { mapColumns = {}, absent = [] } = read;
  const asked = once(lacking, Object.values(mapColumns), absent);
  return schema.columns
    .filter(({ name }) => asked.includes(name))
    .map((column) => {
      const { name } = column;
      const own = Object.keys(mapColumns).filter((from) => mapColumns[from] === name);
      const choices = once(spare, own).map(
        (from): Choice => ({
          text: from,
          isChosen: own.includes(from),
          apply: (rest) => ({ ...rest, mapColumns: { ...rest.mapColumns, [from]: name } }),
        }),
      );
      const none: Choice = {
        text: 'I have no such column',
        isChosen: absent.includes(name),
        apply: (rest) => ({ ...rest, absent: once(absent, [name]) }),
      };
      return {
        label: `The run's column “${name}” is your`,
        unset: 'Choose',
        choices: isLabel(column) ? choices : [...choices, none],
        cleared: {
          ...read,
          mapColumns: without(mapColumns, (_, to) => to === name),
          absent: absent.filter((other) => other !== name),
        },
      };
    });
}

function labelRows(schema: Schema, { labels }: Questions, read: ReadOptions): Row[] {
  const { mapLabels = {}, leaveOut = [] } = read;
  return once(labels, Object.keys(mapLabels), leaveOut).map((label) => ({
    label: `Your label “${label}” is`,
    unset: 'Choose',
    choices: [
      ...dataSchemaOf(schema).classes.map(
        (name): Choice => ({
          text: name,
          isChosen: mapLabels[label] === name,
          apply: (rest) => ({ ...rest, mapLabels: { ...rest.mapLabels, [label]: name } }),
        }),
      ),
      {
        text: 'Leave these examples out',
        isChosen: leaveOut.includes(label),
        apply: (rest) => ({ ...rest, leaveOut: once(leaveOut, [label]) }),
      },
    ],
    cleared: {
      ...read,
      mapLabels: without(mapLabels, (from) => from === label),
      leaveOut: leaveOut.filter((other) => other !== label),
    },
  }));
}

function valueRows(schema: Schema, { values }: Questions, read: ReadOptions): Row[] {
  const { mapValues = {} } = read;
  return (schema.kind === 'table' ? schema.columns : []).flatMap((column) => {
    if (column.type !== 'category') return [];
    const { name, categories } = column;
    const mapped = mapValues[name] ?? {};
    const asked = values.flatMap(([other, value]) => (other === name ? value : []));
    return once(asked, Object.keys(mapped)).map((value) => ({
      label: `Your value “${value}” of “${name}” is`,
      unset: 'Missing',
      choices: categories.map(
        (category): Choice => ({
          text: category,
          isChosen: mapped[value] === category,
          apply: (rest) => ({
            ...rest,
            mapValues: { ...mapValues, [name]: { ...mapped, [value]: category } },
          }),
        }),
      ),
      cleared: { ...read, mapValues: { ...mapValues, [name]: without(mapped, (from) => from === value) } },
    }));
  });
}

interface Props {
  schema: Schema;
  questions?: Questions;
  read: ReadOptions;
  onChange(read: ReadOptions): void;
}

export function MatchForm({
  schema,
  questions = { lacking: [], spare: [], labels: [], values: [] },
  read,
  onChange,
}: Props): ReactElement | null {
  const id = useId();
  const rows = [columnRows, labelRows, valueRows]
    .flatMap((rowsOf) => rowsOf(schema, questions, read))
    .slice(0, MAX_ROWS);
  if (rows.length === 0) return null;
  return (
    <fieldset className="match-form">
      <legend>Match your data</legend>
      <div className="entry-grid">
        {rows.map(({ label, unset, choices, cleared }, row) => (
          <div key={label}>
            <label htmlFor={id + row}>{label}</label>
            <select
              id={id + row}
              value={choices.findIndex(({ isChosen }) => isChosen)}
              onChange={({ target }) => onChange(choices[Number(target.value)]?.apply(cleared) ?? cleared)}
            >
              <option value={-1}>{unset}</option>
              {[...choices.entries()].map(([place, { text }]) => (
                <option key={place} value={place}>
                  {text}
                </option>
              ))}
            </select>
          </div>
        ))}
      </div>
    </fieldset>
  );
}
