import type { OpenRun } from '@tabflock/core';
import { ArrowUpRight, Check, Send, ShieldCheck } from 'lucide-react';
import type { ReactElement } from 'react';
import { asSentence } from '../state/status.ts';

/** Sent by any tab, besides what the run says of its uploads. */
const ALWAYS_SENT = [
  'how many examples this tab has',
  'the name of the backend: WebGPU or WebAssembly',
  'what went wrong, if this tab cannot finish a round',
  'your network address, as with any site',
];

const NEVER_SENT = [
  'the examples that this tab trains on',
  'whatever you draw, and what the model makes of it',
  'your files and your other tabs, which this page cannot read',
];

export function Disclosure({ run }: { run: OpenRun }): ReactElement {
  return (
    <div className="disclosure">
      <section className="card">
        <h2>
          <Send size={18} /> What leaves this device
        </h2>
        <ul>
          {[...run.sends, ...ALWAYS_SENT].map((phrase) => (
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
          {NEVER_SENT.map((phrase) => (
            <li key={phrase}>
              <Check size={16} /> {asSentence(phrase)}
            </li>
          ))}
        </ul>
        <p className="aside small">
          In this run each client is served its own shard of the coordinator's data. Nothing of yours is
          trained on.
        </p>
      </section>
    </div>
  );
}
