import type { OpenRun } from '@tabflock/core';
import { type ReactElement, useState } from 'react';
import { CrashGuard } from '../shared/crash-guard.tsx';
import { Frame } from './parts/frame.tsx';
import {
  Crashed,
  Loading,
  NoOpenRun,
  NotInvited,
  UnknownBackend,
  UnknownRun,
  Unreachable,
} from './screens/notices.tsx';
import { RunChooser } from './screens/run-chooser.tsx';
import { RunScreen } from './screens/run-screen.tsx';
import type { Address } from './state/address.ts';
import { usePolled } from './state/use-polled.ts';

function NamedRun({ address }: { address: Address }): ReactElement {
  const [run, setRun] = useState<OpenRun>();
  const { value, problem, reason } = usePolled<OpenRun>(run ? null : `/api/join/${address.run}`);
  if (value && !run) setRun(value);

  if (run) return <RunScreen first={run} address={address} />;
  if (reason) return <NotInvited reason={reason} />;
  if (problem) return problem === 'not-found' ? <UnknownRun /> : <Unreachable />;
  return <Loading />;
}

function AnyRun({ address }: { address: Address }): ReactElement {
  // Once a run or a choice is on show it stays, so that nothing is swapped under the visitor's hand.
  const [shown, setShown] = useState<OpenRun | 'choice'>();
  const run = typeof shown === 'object' ? shown : undefined;
  const { value: runs, problem } = usePolled<OpenRun[]>(run ? null : '/api/join', {
    whileHidden: address.auto,
  });
  if (runs?.length && !shown) setShown(runs.length === 1 || address.auto ? runs[0] : 'choice');

  if (run) return <RunScreen first={run} address={address} />;
  if (problem) return <Unreachable />;
  if (!runs) return <Loading />;
  return runs.length === 0 ? <NoOpenRun /> : <RunChooser runs={runs} />;
}

export function JoinPage({ address }: { address: Address }): ReactElement {
  const Runs = address.run === null ? AnyRun : NamedRun;
  return (
    <Frame>
      {address.unknownBackend === undefined ? (
        <CrashGuard
          fallback={
            <main>
              <Crashed />
            </main>
          }
        >
          <Runs address={address} />
        </CrashGuard>
      ) : (
        <UnknownBackend name={address.unknownBackend} />
      )}
    </Frame>
  );
}
