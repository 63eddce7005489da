import type { PrivacyView } from '@tabflock/core';
import { EyeOff } from 'lucide-react';
import type { ReactElement } from 'react';
import { Meter } from './meter.tsx';

const PROMISES = {
  coordinator:
    'The coordinator adds noise, so that the shared model says little about any one participant. The coordinator itself still sees your updates.',
  device:
    'This device adds noise to each update before it leaves, so that even the coordinator learns little from it.',
};

export function PrivacyCard({ privacy }: { privacy: PrivacyView }): ReactElement {
  const { epsilon, budget, delta, noiseAddedBy } = privacy;
  return (
    <div className="disclosure">
      <section className="card" aria-label="Differential privacy">
        <h2>
          <EyeOff size={18} /> Differential privacy: ε = {epsilon.toFixed(2)} of {budget}
        </h2>
        <Meter share={epsilon / budget} />
        <p className="muted">
          {PROMISES[noiseAddedBy]} A lower ε is more private, and the run stops before ε passes {budget} (at δ
          = {delta}).
        </p>
      </section>
    </div>
  );
}
