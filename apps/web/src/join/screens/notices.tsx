import { BACKENDS, type OpenRun } from '@tabflock/core';
import { Bird, CloudOff, Cpu, LoaderCircle, Lock, SearchX } from 'lucide-react';
import type { ReactElement } from 'react';
import { rootPath } from '../../shared/root-path.ts';
import { RememberSwitch } from '../own/remember-switch.tsx';
import { Notice } from '../parts/notice.tsx';
import { linkTo } from '../state/address.ts';
import { asSentence } from '../state/status.ts';

export function OpenRunsLink(): ReactElement {
  return (
    <a className="button" href={linkTo(`${rootPath}/`, { auto: null })}>
      See open runs
    </a>
  );
}

export function Loading(): ReactElement {
  return (
    <main className="delayed">
      <Notice icon={LoaderCircle} tone="starting" title="Finding the run">
        Asking the coordinator what is being trained.
      </Notice>
    </main>
  );
}

export function NoOpenRun(): ReactElement {
  const dashboard = (
    <a className="button" href={`${rootPath}/admin`}>
      Start one in the dashboard
    </a>
  );
  return (
    <main>
      <Notice icon={Bird} tone="working" title="No run is open yet" actions={dashboard}>
        Leave this tab open. A run will appear here as soon as there is one to join.
      </Notice>
    </main>
  );
}

export function UnknownRun(): ReactElement {
  return (
    <main>
      <Notice icon={SearchX} tone="trouble" title="There is no such run" actions={<OpenRunsLink />}>
        This coordinator does not know the run in the link. Check that the link was copied whole.
      </Notice>
    </main>
  );
}

export function DeletedRun({ run }: { run: OpenRun }): ReactElement {
  return (
    <>
      <main>
        <Notice icon={SearchX} tone="paused" title="The run was deleted" actions={<OpenRunsLink />}>
          The coordinator no longer has <strong>{run.name}</strong>, so there is nothing more to train.
        </Notice>
      </main>
      {run.data.schema && <RememberSwitch run={run.id} />}
    </>
  );
}

export function NotInvited({ reason }: { reason: string }): ReactElement {
  return (
    <main>
      <Notice icon={Lock} tone="trouble" title="This link does not let you in" actions={<OpenRunsLink />}>
        {asSentence(reason)} The organiser can send you a new link.
      </Notice>
    </main>
  );
}

export function Unreachable(): ReactElement {
  return (
    <main>
      <Notice icon={CloudOff} tone="trouble" title="The coordinator cannot be reached">
        It may be restarting, or this device may be offline. This page keeps trying by itself.
      </Notice>
    </main>
  );
}

export function Crashed(): ReactElement {
  const reload = (
    <button type="button" className="button primary" onClick={() => location.reload()}>
      Reload
    </button>
  );
  return (
    <Notice icon={CloudOff} tone="trouble" title="A part of this page could not be shown" actions={reload}>
      Check the connection, and reload. A tab that has joined keeps its place in the run.
    </Notice>
  );
}

export function UnknownBackend({ name }: { name: string }): ReactElement {
  const automatic = (
    <a className="button primary" href={linkTo(location.pathname, { backend: null })}>
      Choose automatically
    </a>
  );
  return (
    <main>
      <Notice icon={Cpu} tone="trouble" title="There is no such backend" actions={automatic}>
        The link asks for <code>?backend={name}</code>, but the backend must be {BACKENDS.join(' or ')}.
      </Notice>
    </main>
  );
}
