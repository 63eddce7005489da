import { type Comparison, describeGoal, savingTable, summaryRows } from '@tabflock/report';
import { formatTable } from './output.ts';

/** What `compare` and `tune` print. */
export function comparisonText(comparison: Comparison): string {
  const parts = [formatTable(summaryRows(comparison)), describeGoal(comparison)];
  const savings = savingTable(comparison);
  if (savings) parts.push(`${savings.title}:\n${formatTable(savings.rows)}`, savings.notes.join('\n'));
  return parts.join('\n\n');
}
