/** What an organiser should know before a run starts. A warning says that it will not do what was asked. */
export interface RunNote {
  level: 'note' | 'warning';
  /** Whole sentences. */
  text: string;
}

export function formatNote({ level, text }: RunNote): string {
  return `${level === 'warning' ? 'Warning' : 'Note'}: ${text}`;
}
