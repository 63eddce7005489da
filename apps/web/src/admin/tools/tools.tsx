// The organiser's occasional tools: all in a menu, and one as a button where it is the next step.

import { hasEnded, needsOwnData, type RunSummary } from '@tabflock/core';
import { Archive, Copy, FolderInput, type LucideIcon, Pencil, Plus, Trash2 } from 'lucide-react';
import { type ReactElement, useState } from 'react';
import { Menu } from '../ui/menu.tsx';
import { DuplicateDialog } from './duplicate-dialog.tsx';
import { AddRoundsDialog, ArchiveDialog, DeleteDialog, RenameDialog } from './edit-dialogs.tsx';
import { SourceDialog } from './source-dialog.tsx';
import type { ToolProps } from './tool.ts';

interface Tool {
  label: string;
  icon: LucideIcon;
  danger?: boolean;
  Dialog(props: ToolProps): ReactElement;
  /** Whether the menu lists it. Without this, it always does. */
  isListed?(run: RunSummary): boolean;
}

const TOOLS = {
  rename: { label: 'Rename', icon: Pencil, Dialog: RenameDialog },
  rounds: {
    label: 'Add rounds',
    icon: Plus,
    Dialog: AddRoundsDialog,
    isListed: (run) => !hasEnded(run.status),
  },
  duplicate: { label: 'Duplicate', icon: Copy, Dialog: DuplicateDialog },
  source: {
    label: 'Change data source',
    icon: FolderInput,
    Dialog: SourceDialog,
    isListed: (run) => !needsOwnData(run.config.data),
  },
  archive: { label: 'Archive', icon: Archive, Dialog: ArchiveDialog, isListed: (run) => !run.archived },
  delete: { label: 'Delete', icon: Trash2, danger: true, Dialog: DeleteDialog },
} satisfies Record<string, Tool>;

export function ToolMenu({ run }: { run: RunSummary }): ReactElement {
  const [open, setOpen] = useState<Tool>();
  const listed = Object.values<Tool>(TOOLS).filter((tool) => tool.isListed?.(run) ?? true);
  return (
    <>
      <Menu label="More" items={listed} onChoose={(tool) => setOpen(tool)} />
      {open && <open.Dialog run={run} onClose={() => setOpen(undefined)} />}
    </>
  );
}

interface ToolButtonProps {
  run: RunSummary;
  tool: keyof typeof TOOLS;
  className: string;
  label?: string;
}

export function ToolButton({
  run,
  tool,
  className,
  label = TOOLS[tool].label,
}: ToolButtonProps): ReactElement {
  const [isOpen, setOpen] = useState(false);
  const { icon: Icon, Dialog } = TOOLS[tool];
  return (
    <>
      <button type="button" className={`button ${className}`} onClick={() => setOpen(true)}>
        <Icon /> {label}
      </button>
      {isOpen && <Dialog run={run} onClose={() => setOpen(false)} />}
    </>
  );
}
