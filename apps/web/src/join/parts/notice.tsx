import type { LucideIcon } from 'lucide-react';
import type { ReactElement, ReactNode } from 'react';
import type { Tone } from '../state/status.ts';
import { Title } from './title.tsx';

interface Props {
  icon: LucideIcon;
  tone: Tone;
  title: string;
  children: ReactNode;
  actions?: ReactNode;
}

/** A screen with one thing to say. */
export function Notice({ icon: Icon, tone, title, children, actions }: Props): ReactElement {
  return (
    <div className="card notice">
      <span className="emblem" data-tone={tone}>
        <Icon size={26} />
      </span>
      <div role={tone === 'trouble' ? 'alert' : 'status'}>
        <Title>{title}</Title>
        <p className="muted">{children}</p>
      </div>
      {actions && <div className="actions">{actions}</div>}
    </div>
  );
}
