import { type Recipe, STAGE_KINDS, type StageKind } from '@tabflock/core';
import { Fragment, type ReactElement } from 'react';
import { asLabel, formatNumber } from '../format.ts';

function describeOption([name, value]: [string, unknown]): string {
  const label = asLabel(name).toLowerCase();
  if (typeof value === 'boolean') return `${label}: ${value ? 'on' : 'off'}`;
  const isFraction = typeof value === 'number' && !Number.isInteger(value);
  return `${label}: ${isFraction ? formatNumber(value) : String(value)}`;
}

/** Under a protocol other than rounds, only the stages that differ from the plain ones take part. */
function kindsOf({ stages }: Recipe): StageKind[] {
  const isPlain = (kind: StageKind): boolean => stages[kind].name === 'plain';
  if (stages.protocol.name !== 'rounds')
    return (['protocol', 'network', 'localRule'] as const).filter((kind) => !isPlain(kind));
  return STAGE_KINDS.filter((kind) => kind !== 'protocol' && !(kind === 'network' && isPlain(kind)));
}

export function StageList({ recipe }: { recipe: Recipe }): ReactElement {
  return (
    <ol className="plain-list stage-list" aria-label="Stages">
      {kindsOf(recipe).map((kind) => {
        const stages = [recipe.stages[kind], ...((kind === 'localRule' && recipe.furtherRules) || [])];
        return (
          <li key={kind}>
            <span className="caption">{asLabel(kind)}</span>
            {stages.map(({ name, options }) => (
              <Fragment key={name}>
                <strong>{name}</strong>
                {Object.entries(options).map((option) => (
                  <span key={option[0]} className="caption">
                    {describeOption(option)}
                  </span>
                ))}
              </Fragment>
            ))}
          </li>
        );
      })}
    </ol>
  );
}
