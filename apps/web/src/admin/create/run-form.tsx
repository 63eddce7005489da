import { type Catalog, OPTIMIZERS, type RunConfig, type RunSummary } from '@tabflock/core';
import { type ReactElement, type SyntheticEvent, useEffect, useRef, useState } from 'react';
import { Link } from 'wouter';
import { faultsOf } from '../api/faults.ts';
import { useCommand } from '../api/queries.ts';
import { asLabel } from '../format.ts';
import { Notice } from '../ui/notice.tsx';
import { Panel } from '../ui/panel.tsx';
import { DataPanel, type PanelProps } from './data-panel.tsx';
import { defaultName, firstDraft, obstacleTo, roundKeys, toRunFile } from './draft.ts';
import { ChoiceInput, TextInput } from './inputs.tsx';
import { MethodPicker, OptionInput } from './method-fields.tsx';
import { ModelPanel } from './model-panel.tsx';
import { LOCAL_KEYS, NUMBER_SETTINGS, type NumberKey } from './settings.ts';
import { StudyPanel } from './study-panel.tsx';

interface RunFormProps {
  catalog: Catalog;
  like?: RunConfig;
  onCreated(run: RunSummary): void;
}

/** The browser cannot point at a wrong value while it is folded away. */
function unfold(target: EventTarget): void {
  if (target instanceof Element) target.closest('details')?.setAttribute('open', '');
}

function labelOf(key: string): string {
  return Object.entries(NUMBER_SETTINGS).find(([name]) => name === key)?.[1].label ?? asLabel(key);
}

export function RunForm({ catalog, like, onCreated }: RunFormProps): ReactElement {
  const [draft, setDraft] = useState(() => firstDraft(catalog, like));
  const create = useCommand();
  const method = catalog.methods.find(({ name }) => name === draft.method) ?? catalog.methods[0];
  const typedOptions = draft.options[method.name] ?? {};
  const faults = faultsOf(create.error);
  const obstacle = obstacleTo(draft);
  const form = useRef<HTMLFormElement>(null);

  useEffect(() => {
    if (!create.error) return;
    const wrong = [...(form.current?.querySelectorAll<HTMLElement>('[aria-invalid="true"]') ?? [])];
    for (const input of wrong) unfold(input);
    wrong[0]?.focus();
  }, [create.error]);

  const change: PanelProps['change'] = (part) =>
    setDraft((now) => ({ ...now, ...(typeof part === 'function' ? part(now) : part) }));
  const bind = (key: 'name' | 'optimizer' | 'access' | 'guard' | 'classWeights') => ({
    value: draft[key],
    onChange: (value: string) => change({ [key]: value }),
  });
  const numberInput = (key: NumberKey): ReactElement => (
    <TextInput
      key={key}
      type="number"
      label={NUMBER_SETTINGS[key].label}
      hint={NUMBER_SETTINGS[key].hint}
      problem={faults.get(key)}
      value={draft.numbers[key]}
      onChange={(value) => change({ numbers: { ...draft.numbers, [key]: value } })}
    />
  );

  function chooseMethod(name: string): void {
    const next = catalog.methods.find((other) => other.name === name);
    change({ method: name, optimizer: next?.optimizer ?? (method.optimizer ? 'sgd' : draft.optimizer) });
  }

  function submit(event: SyntheticEvent): void {
    event.preventDefault();
    if (create.isPending || obstacle) return;
    create.mutate({ path: '/runs', body: toRunFile(draft, method) }, { onSuccess: onCreated });
  }

  return (
    <form ref={form} className="run-form" onSubmit={submit} onInvalid={({ target }) => unfold(target)}>
      <DataPanel catalog={catalog} draft={draft} change={change} numberInput={numberInput} />
      <StudyPanel draft={draft} change={change} problem={faults.get('sites')} />
      <ModelPanel draft={draft} change={change} />
      <Panel
        title="Method"
        caption="It decides how clients are sampled, what they send and receive, and how updates are aggregated."
      >
        <MethodPicker methods={catalog.methods} chosen={method.name} onChange={chooseMethod} />
      </Panel>
      <Panel title="Training">
        <div className="fields">
          <div className="whole">
            <TextInput
              type="text"
              label="Name"
              problem={faults.get('name')}
              placeholder={defaultName(draft, method)}
              {...bind('name')}
            />
          </div>
          {numberInput('rounds')}
          {draft.pace === 'anybody' && (
            <>
              {numberInput('clientsPerRound')}
              {numberInput('minClients')}
              <ChoiceInput
                label="Who may join"
                hint="An open run is listed on the join page. Invitation links can be revoked."
                choices={['open', 'invite']}
                names={{ open: 'Anybody', invite: 'By invitation' }}
                {...bind('access')}
              />
            </>
          )}
          <ChoiceInput
            label="Class weights"
            hint="Balanced finds more of a rare class, at the cost of more false alarms."
            choices={['none', 'balanced']}
            names={{ none: 'None', balanced: 'Balanced' }}
            {...bind('classWeights')}
          />
        </div>
      </Panel>
      {method.options.length > 0 && (
        <details className="card fold">
          <summary>
            {method.title} options <span className="caption">The defaults are a good start</span>
          </summary>
          <div className="fields">
            {method.options.map((option) => (
              <OptionInput
                key={`${method.name}.${option.name}`}
                option={option}
                problem={faults.get(option.name)}
                typed={typedOptions[option.name]}
                onChange={(value) =>
                  change({
                    options: { ...draft.options, [method.name]: { ...typedOptions, [option.name]: value } },
                  })
                }
              />
            ))}
          </div>
        </details>
      )}
      <details className="card fold">
        <summary>
          Advanced settings <span className="caption">Local training, deadlines, seed, guard</span>
        </summary>
        <div className="fields">
          <ChoiceInput
            label="Optimiser"
            choices={[...OPTIMIZERS]}
            names={{ sgd: 'SGD', adam: 'Adam' }}
            {...bind('optimizer')}
          />
          {[...LOCAL_KEYS, ...roundKeys(draft)].map(numberInput)}
          <ChoiceInput
            label="Guard"
            hint="Leaves out updates that are far out of line, and undoes a round whose loss explodes. Turn it off only for experiments."
            choices={['on', 'off']}
            names={{ on: 'On', off: 'Off' }}
            {...bind('guard')}
          />
        </div>
      </details>
      <footer>
        {create.error && (
          <Notice tone="danger" title="The run was not created">
            {[...faults].map(([key, fault]) => `${labelOf(key)}: ${fault}`).join(' ') || create.error.message}
          </Notice>
        )}
        <div className="row">
          <button
            type="submit"
            className="button primary"
            aria-disabled={create.isPending || obstacle !== undefined}
          >
            {create.isPending ? 'Creating…' : 'Create run'}
          </button>
          <Link className="button quiet" href="/">
            Cancel
          </Link>
          <span className="caption" role="status">
            {obstacle}
          </span>
        </div>
      </footer>
    </form>
  );
}
