import type { RoundRecord } from '@tabflock/core';

export interface ChartedRun {
  id: string;
  label: string;
  method: string;
  parameters: number;
  rounds: RoundRecord[];
}
