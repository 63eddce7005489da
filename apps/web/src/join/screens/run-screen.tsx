import { hasEnded, type OpenRun } from '@tabflock/core';
import { type ReactElement, useCallback, useLayoutEffect, useState, useSyncExternalStore } from 'react';
import { OwnExamples } from '../own/own-examples.ts';
import { recallFiles } from '../own/remembered.ts';
import { type Address, joinPath, linkTo } from '../state/address.ts';
import { recallIdentity } from '../state/identity.ts';
import { Participation } from '../state/participation.ts';
import type { Seat } from '../state/seats.ts';
import { usePolled } from '../state/use-polled.ts';
import { SitePreparation } from '../study/site-preparation.tsx';
import { Failure } from './failure.tsx';
import { JoinScreen } from './join-screen.tsx';
import { DeletedRun } from './notices.tsx';
import { SessionScreen } from './session-screen.tsx';

interface JoinedProps {
  run: OpenRun;
  address: Address;
  participation: Participation;
  onJoin(run: OpenRun, own?: OwnExamples): void;
}

function Joined({ run, address, participation, onJoin }: JoinedProps): ReactElement {
  const state = useSyncExternalStore(participation.subscribe, participation.snapshot);
  const { phase } = state;
  // Without a socket, only asking shows that the run goes on after all, or was deleted.
  const { value: latest, problem } = usePolled<OpenRun>(
    phase === 'ended' || phase === 'failed' ? `/api/join/${run.id}` : null,
  );
  const leave = (): void => {
    participation.leave();
    // Otherwise a reload would join again, although the user has left.
    history.replaceState(null, '', linkTo(location.pathname, { auto: null }));
  };
  const rejoin = (): void => {
    participation.dispose();
    onJoin(latest ?? run, participation.own);
  };

  if (phase === 'left') return <JoinScreen first={run} farewell={state.tally} onJoin={onJoin} />;
  if (problem === 'not-found') return <DeletedRun run={run} />;
  if (phase === 'failed')
    return <Failure state={state} forced={address.backend} onRetry={rejoin} onLeave={leave} />;
  const goesOn = phase === 'ended' && latest !== undefined && !hasEnded(latest.status);
  return (
    <SessionScreen
      run={run}
      state={state}
      participation={participation}
      onLeave={leave}
      onRejoin={goesOn ? rejoin : undefined}
    />
  );
}

/** One run, before and after the click. `first` is the run as it was when the page found it. */
export function RunScreen({ first, address }: { first: OpenRun; address: Address }): ReactElement {
  const [joined, setJoined] = useState<Pick<JoinedProps, 'run' | 'participation'>>();
  const [rejoining, setRejoining] = useState(() => !hasEnded(first.status) && recallIdentity(first.id)?.own);

  const [preparing, setPreparing] = useState<{ run: OpenRun; own?: OwnExamples }>();

  const begin = useCallback(
    (run: OpenRun, own?: OwnExamples, seat?: Seat): void => {
      setPreparing(undefined);
      setJoined({ run, participation: new Participation(run, address.backend, own, seat) });
    },
    [address],
  );
  const join = useCallback(
    (run: OpenRun, own?: OwnExamples): void => {
      // A reload must come back to this run, whichever others have opened since.
      history.replaceState(null, '', linkTo(joinPath(run.id)));
      if (run.study) setPreparing({ run, own });
      else begin(run, own);
    },
    [begin],
  );

  useLayoutEffect(() => {
    if (hasEnded(first.status)) return;
    const identity = recallIdentity(first.id);
    const { schema } = first.data;
    // Files that were not remembered have to be given again. The tab is then the same client.
    if (identity?.own)
      void recallFiles(first.id).then(
        (given) => given && schema && join(first, new OwnExamples(given, first)),
      );
    else if (((address.auto && !first.revealing && !first.study) || identity) && !first.data.own) join(first);
  }, [first, address, join]);

  if (preparing) {
    const back = (): void => {
      setPreparing(undefined);
      setJoined(undefined);
      setRejoining(false);
    };
    return <SitePreparation {...preparing} onReady={begin} onBack={back} />;
  }
  if (!joined) return <JoinScreen first={first} rejoining={rejoining} onJoin={join} />;
  return <Joined {...joined} address={address} onJoin={join} />;
}
