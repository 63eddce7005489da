import './files.css';
import { FileUp } from 'lucide-react';
import { type ReactElement, useRef, useState } from 'react';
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
  const take = (files: PickedFile[]): void => void (files.length > 0 && onFiles(files));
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
        void fromDrop(event.dataTransfer).then(take);
      }}
    >
      <FileUp />
      <div>
        <strong>{prompt}</strong>
        {note && <p className="muted">{note}</p>}
      </div>
      <Chooser folder={false} onFiles={take} />
      {folders && <Chooser folder onFiles={take} />}
    </fieldset>
  );
}
