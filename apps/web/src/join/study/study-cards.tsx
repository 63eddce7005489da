import { describeSite, describeTurn, type StudyTerms, type StudyView } from '@tabflock/core';
import { Building2, Info } from 'lucide-react';
import type { ReactElement } from 'react';

export function TermsCard({ terms }: { terms: StudyTerms }): ReactElement {
  const { purpose, organiser, contact, minCount } = terms;
  const counts = minCount > 1 ? `The results and the report show no count below ${minCount}.` : undefined;
  const entries = Object.entries({
    Purpose: purpose,
    'Run by': organiser,
    'Whom to ask': contact,
    'Small counts': counts,
  });
  return (
    <section className="card stack" aria-label="About this study">
      <h2>
        <Info size={18} /> About this study
      </h2>
      <dl className="terms">
        {entries.map(
          ([name, text]) =>
            text && (
              <div key={name}>
                <dt>{name}</dt>
                <dd>{text}</dd>
              </div>
            ),
        )}
      </dl>
    </section>
  );
}

export function TurnCard({ study }: { study: StudyView }): ReactElement {
  return (
    <section className="card stack" aria-label="Whose turn it is">
      <h2>
        <Building2 size={18} /> Whose turn it is
      </h2>
      <p role="status">{describeTurn(study)}</p>
      <dl className="terms">
        {study.sites.map((site) => (
          <div key={site.site} data-awaited={site.task !== null}>
            <dt>{site.site === study.you ? `${site.name} (you)` : site.name}</dt>
            <dd>{describeSite(site, study)}</dd>
          </div>
        ))}
      </dl>
    </section>
  );
}

export function ConsentField({
  name,
  isGiven,
  onChange,
}: {
  name: string;
  isGiven: boolean;
  onChange(isGiven: boolean): void;
}): ReactElement {
  return (
    <label className="consent">
      <input type="checkbox" checked={isGiven} onChange={({ target }) => onChange(target.checked)} />
      <span>
        For {name}, I agree to take part, and to what leaves this device. The organiser is told when I agreed.
      </span>
    </label>
  );
}
