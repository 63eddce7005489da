import { type OpenRun, whatLeaves } from '@tabflock/core';
import { ArrowUpRight, Check, Send, ShieldCheck } from 'lucide-react';
import type { ReactElement } from 'react';
import { asSentence } from '../state/status.ts';

const EXAMPLES = 'the examples that this tab trains on';

const NEVER_SENT = [
  'whatever you draw or type, and what the model makes of it',
  'any file or its name, and anything in your other tabs',
];

export function Disclosure({ run, own }: { run: OpenRun; own: boolean }): ReactElement {
  return (
    <div className="disclosure">
      <section className="card">
        <h2>
          <Send size={18} /> What leaves this device
        </h2>
        <ul>
          {whatLeaves(run, own).map((phrase) => (
            <li key={phrase}>
              <ArrowUpRight size={16} /> {asSentence(phrase)}
            </li>
          ))}
        </ul>
      </section>
      <section className="card">
        <h2>
          <ShieldCheck size={18} /> What does not
        </h2>
        <ul>
          {(run.revealing ? NEVER_SENT : [EXAMPLES, ...NEVER_SENT]).map((phrase) => (
            <li key={phrase}>
              <Check size={16} /> {asSentence(phrase)}
            </li>
          ))}
        </ul>
        <p className="aside small">
          {own
            ? 'Updates are worked out from your examples, and can reveal something about them to whoever runs the coordinator.'
            : "In this run each client is served its own shard of the coordinator's data. Nothing of yours is trained on unless you choose it."}
        </p>
      </section>
    </div>
  );
}
