import type { OpenRun } from '@tabflock/core';
import { ArrowUpRight, Check, Send, ShieldCheck } from 'lucide-react';
import type { ReactElement } from 'react';
import { asSentence } from '../state/status.ts';

/** Sent under every method, besides what the run's own stages declare. */
const ALWAYS_SENT = [
  'how many examples this tab has, and its training loss',
  "the model's batch-norm statistics, if it has any",
  'the name of the backend: WebGPU or WebAssembly',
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
          In this run each client is served its own shard of public data by the coordinator. Nothing of yours
          is trained on.
        </p>
      </section>
    </div>
  );
}
