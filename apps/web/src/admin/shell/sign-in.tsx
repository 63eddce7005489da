import { type ReactElement, useActionState, useState } from 'react';
import { request, WRONG_TOKEN } from '../api/request.ts';
import { signIn } from '../api/token.ts';
import { Field } from '../ui/field.tsx';
import { Notice } from '../ui/notice.tsx';
import { PageTitle } from '../ui/page-title.tsx';
import { TopBar } from './top-bar.tsx';

/** Signs in, or says why not. */
async function tryToken(token: string): Promise<string | null> {
  try {
    await request('/runs', { token });
    signIn(token);
    return null;
  } catch (error) {
    return error instanceof Error ? error.message : String(error);
  }
}

export function SignIn({ refused }: { refused: boolean }): ReactElement {
  const [token, setToken] = useState('');
  const [problem, submit, pending] = useActionState<string | null>(
    () => tryToken(token.trim()),
    refused ? WRONG_TOKEN : null,
  );
  return (
    <>
      <TopBar />
      <main className="page">
        <form className="card sign-in" action={submit}>
          <div>
            <PageTitle>Sign in</PageTitle>
            <p className="muted">
              Open the dashboard link that <code>tabflock serve</code> printed, or enter its token here.
            </p>
          </div>
          <Field label="Admin token" hint="It is kept in this tab only, until you close it or sign out.">
            {(control) => (
              <input
                {...control}
                type="password"
                autoComplete="current-password"
                required
                value={token}
                onChange={(event) => setToken(event.target.value)}
              />
            )}
          </Field>
          {problem && !pending && <Notice tone="danger">{problem}</Notice>}
          <button type="submit" className="button primary" aria-disabled={pending}>
            Sign in
          </button>
        </form>
      </main>
    </>
  );
}
