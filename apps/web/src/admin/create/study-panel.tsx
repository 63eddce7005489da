import type { ReactElement } from 'react';
import { Panel } from '../ui/panel.tsx';
import type { PanelProps } from './data-panel.tsx';
import { type Draft, withPace } from './draft.ts';
import { TextInput } from './inputs.tsx';
import { RadioCards } from './radio-cards.tsx';

const PACES = [
  {
    name: 'anybody',
    title: 'Whoever is online',
    summary: 'One link for all. Rounds go on with those who are there, and do not wait for anybody.',
  },
  {
    name: 'together',
    title: 'Named sites, together',
    summary: 'All keep a tab open for a few minutes. Many short rounds give the best model.',
  },
  {
    name: 'apart',
    title: 'Named sites, apart',
    summary:
      'Each comes when it can, over days. Every round costs each site a visit, so there are few rounds, with more local work.',
  },
] as const;

export function StudyPanel({ draft, change, problem }: PanelProps & { problem?: string }): ReactElement {
  const bind = (key: keyof Draft['study']) => ({
    value: draft.study[key],
    onChange: (value: string) => change(({ study }) => ({ study: { ...study, [key]: value } })),
  });
  return (
    <Panel title="Participants">
      <RadioCards
        label="Participants"
        choices={PACES}
        chosen={draft.pace}
        onChange={(pace) => change(withPace(draft, pace))}
      />
      {draft.pace !== 'anybody' && (
        <div className="fields">
          <div className="whole">
            <TextInput
              type="text"
              label="Sites"
              placeholder="Cleveland, Budapest"
              hint="Their names, separated by commas. Each gets a link of its own, and every round waits for each."
              required
              problem={problem}
              {...bind('sites')}
            />
          </div>
          <div className="whole">
            <TextInput
              type="text"
              label="Purpose"
              hint="Sites read this before they agree to take part."
              {...bind('purpose')}
            />
          </div>
          <TextInput type="text" label="Run by" {...bind('organiser')} />
          <TextInput type="text" label="Whom to ask" placeholder="An email address" {...bind('contact')} />
          <TextInput
            type="number"
            label="Smallest count shown"
            placeholder="5"
            min={1}
            step={1}
            {...bind('minCount')}
          />
        </div>
      )}
    </Panel>
  );
}
