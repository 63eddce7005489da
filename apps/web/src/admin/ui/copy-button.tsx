import { Check, Copy } from 'lucide-react';
import { type ReactElement, type RefObject, useEffect, useState } from 'react';

const FEEDBACK_MS = 2500;

async function copyText(source: HTMLElement): Promise<boolean> {
  try {
    await navigator.clipboard.writeText(source.textContent ?? '');
    return true;
  } catch {
    // Plain HTTP has no clipboard API. If the old command fails too, the text is at least left selected.
    getSelection()?.selectAllChildren(source);
    return document.execCommand('copy');
  }
}

interface CopyButtonProps {
  label: string;
  /** The element whose text is copied. */
  source: RefObject<HTMLElement | null>;
}

export function CopyButton({ label, source }: CopyButtonProps): ReactElement {
  const [outcome, setOutcome] = useState<'Copied' | 'Selected: copy it now' | null>(null);

  useEffect(() => {
    if (outcome === null) return undefined;
    const timer = setTimeout(() => setOutcome(null), FEEDBACK_MS);
    return () => clearTimeout(timer);
  }, [outcome]);

  async function copy(): Promise<void> {
    if (source.current) setOutcome((await copyText(source.current)) ? 'Copied' : 'Selected: copy it now');
  }

  return (
    <button type="button" className="button small" onClick={copy}>
      {outcome === 'Copied' ? <Check /> : <Copy />}
      <span aria-live="polite">{outcome ?? label}</span>
    </button>
  );
}
