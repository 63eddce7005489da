import './files.css';
import { FileUp } from 'lucide-react';
import { type ReactElement, useRef, useState } from 'react';
import { TaskStatus } from '../task-status.tsx';
import { useTask } from '../use-task.ts';
import { fromDrop, fromList, type PickedFile } from './picked.ts';

interface Props {
  /** Such as "Drop a table here". */
  prompt: string;
  note?: string;
  /** Offers a button for a whole folder too. */
  folders?: boolean;
  onFiles(files: PickedFile[]): void;
}

function Chooser({ folder, onFiles }: { folder: boolean; onFiles: Props['onFiles'] }): ReactElement {
  const input = useRef<HTMLInputElement>(null);
  return (
    <>
      <button type="button" className="button" onClick={() => input.current?.click()}>
        {folder ? 'Choose a folder' : 'Choose files'}
      </button>
      <input
        ref={input}
        hidden
        multiple
        type="file"
        {...(folder && { webkitdirectory: '' })}
        onChange={({ target }) => {
          onFiles(fromList(target.files));
          // So that a file can be chosen again once it has been mended.
          target.value = '';
        }}
      />
    </>
  );
}

export function FileDrop({ prompt, note, folders = false, onFiles }: Props): ReactElement {
  const [hovered, setHovered] = useState(false);
  const [listing, list] = useTask<void>();
  const take = (files: PickedFile[]): void => {
    void list();
    if (files.length > 0) onFiles(files);
  };
  const takeDropped = async (dropped: DataTransfer): Promise<void> => {
    const files = await fromDrop(dropped);
    if (files.length === 0) throw new Error('What was dropped holds no files.');
    onFiles(files);
  };
  return (
    <fieldset
      className="file-drop"
      aria-label={prompt}
      data-hovered={hovered}
      onDragOver={(event) => {
        event.preventDefault();
        setHovered(true);
      }}
      onDragLeave={() => setHovered(false)}
      onDrop={(event) => {
        event.preventDefault();
        setHovered(false);
        void list(takeDropped(event.dataTransfer));
      }}
    >
      <FileUp />
      <div>
        <strong>{prompt}</strong>
        {note && <p className="muted">{note}</p>}
        <TaskStatus task={listing} doing="Listing the files" />
      </div>
      <Chooser folder={false} onFiles={take} />
      {folders && <Chooser folder onFiles={take} />}
    </fieldset>
  );
}
