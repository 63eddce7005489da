import { hasEnded, type OpenRun } from '@tabflock/core';
import { type ReactElement, useCallback, useLayoutEffect, useState, useSyncExternalStore } from 'react';
import { OwnExamples } from '../own/own-examples.ts';
import { recallFiles } from '../own/remembered.ts';
import { type Address, joinPath, linkTo } from '../state/address.ts';
import { recallIdentity } from '../state/identity.ts';
import { Participation } from '../state/participation.ts';
import { Failure } from './failure.tsx';
import { JoinScreen } from './join-screen.tsx';
import { SessionScreen } from './session-screen.tsx';

interface JoinedProps {
  run: OpenRun;
  address: Address;
  participation: Participation;
  onJoin(own?: OwnExamples): void;
}

function Joined({ run, address, participation, onJoin }: JoinedProps): ReactElement {
  const state = useSyncExternalStore(participation.subscribe, participation.snapshot);
  const leave = (): void => {
    participation.leave();
    // Otherwise a reload would join again, although the user has left.
    history.replaceState(null, '', linkTo(location.pathname, { auto: null }));
  };

  if (state.phase === 'left') return <JoinScreen first={run} farewell={state.tally} onJoin={onJoin} />;
  if (state.phase === 'failed') {
    return (
      <Failure
        state={state}
        forced={address.backend}
        onRetry={() => onJoin(participation.own)}
        onLeave={leave}
      />
    );
  }
  return <SessionScreen run={run} state={state} participation={participation} onLeave={leave} />;
}

/** One run, before and after the click. `first` is the run as it was when the page found it. */
export function RunScreen({ first, address }: { first: OpenRun; address: Address }): ReactElement {
  const [participation, setParticipation] = useState<Participation>();
  const [rejoining] = useState(() => recallIdentity(first.id)?.own);

  const join = useCallback(
    (own?: OwnExamples): void => {
      // A reload must come back to this run, whichever others have opened since.
      history.replaceState(null, '', linkTo(joinPath(first.id)));
      setParticipation(new Participation(first, address.backend, own));
    },
    [first, address],
  );

  useLayoutEffect(() => {
    if (hasEnded(first.status)) return;
    const identity = recallIdentity(first.id);
    const { schema } = first.data;
    // Files that were not remembered have to be given again. The tab is then the same client.
    if (identity?.own)
      void recallFiles(first.id).then((given) => given && schema && join(new OwnExamples(given, schema)));
    else if (((address.auto && !first.revealing) || identity) && !first.data.own) join();
  }, [first, address, join]);

  if (!participation) return <JoinScreen first={first} rejoining={rejoining} onJoin={join} />;
  return <Joined run={first} address={address} participation={participation} onJoin={join} />;
}
