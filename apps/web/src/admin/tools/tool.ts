import type { RunSummary } from '@tabflock/core';

/** What each of the organiser's dialogs is given. */
export interface ToolProps {
  run: RunSummary;
  onClose(): void;
}
