import { MODEL_NOTES, type ModelFacts } from '@tabflock/core';
import type { ReactElement } from 'react';
import { FileDrop } from '../../shared/files/file-drop.tsx';
import { inputFiles, type PickedFile } from '../../shared/files/picked.ts';
import { TaskStatus } from '../../shared/task-status.tsx';
import { useTask } from '../../shared/use-task.ts';
import { request } from '../api/request.ts';
import { Panel } from '../ui/panel.tsx';
import type { PanelProps } from './data-panel.tsx';
import { OWN_MODEL } from './draft.ts';
import { ChoiceInput } from './inputs.tsx';
import type { SchemaDraft } from './schema-draft.ts';

async function upload(picked: PickedFile[]): Promise<ModelFacts> {
  const [{ filesIn }, { zipSync }] = await Promise.all([import('@tabflock/data/gather'), import('fflate')]);
  const zip = zipSync(await filesIn(inputFiles(picked)), { level: 0 });
  return request('/models', {
    method: 'POST',
    body: new Blob([new Uint8Array(zip)], { type: 'application/zip' }),
  });
}

/** Takes the image size from an image model's input shape. */
function fitTo(
  { inputShape: [height, width, channels], classes = [] }: ModelFacts,
  schema: SchemaDraft,
): SchemaDraft {
  if (!height || !width) return schema;
  return {
    ...schema,
    height: String(height),
    width: String(width),
    channels: String(channels ?? 1),
    classes: schema.classes || classes.join(' | '),
  };
}

export function ModelPanel({ draft, change }: PanelProps): ReactElement {
  const [task, start] = useTask<ModelFacts>();
  const { kind, model, uploaded } = draft;
  const suitable = Object.keys(MODEL_NOTES).filter(
    (name) => kind === 'served' || MODEL_NOTES[name].kinds.includes(kind),
  );
  const hint =
    model === OWN_MODEL
      ? 'A TensorFlow.js layers model, from Keras or Teachable Machine.'
      : MODEL_NOTES[model].summary;

  async function take(files: PickedFile[]): Promise<void> {
    const facts = await start(upload(files));
    change(({ schema }) => ({ uploaded: facts, schema: facts ? fitTo(facts, schema) : schema }));
  }

  return (
    <Panel title="Model">
      <ChoiceInput
        label="Network"
        hint={hint}
        choices={[...suitable, OWN_MODEL]}
        names={{ [OWN_MODEL]: 'Your own model' }}
        value={model}
        onChange={(value) => change({ model: value })}
      />
      {model === OWN_MODEL && (
        <>
          <FileDrop
            folders
            prompt="Drop the model's files"
            note={
              uploaded
                ? `Uploaded ${uploaded.hasWeights ? 'with' : 'without'} weights. Its input is ${uploaded.inputShape.map((extent) => extent ?? 'any').join('×')}.`
                : 'model.json and any weights, or a zip file of them.'
            }
            onFiles={(files) => void take(files)}
          />
          <TaskStatus task={task} doing="Uploading" />
        </>
      )}
    </Panel>
  );
}
