import type { Backend } from '@tabflock/core';
import { Cpu } from 'lucide-react';
import type { ReactElement } from 'react';
import type { BackendChoice } from '../worker/contract.ts';

export const BACKEND_NAMES: Record<Backend, string> = { webgpu: 'WebGPU', wasm: 'WebAssembly' };

export function BackendCard({ choice }: { choice: BackendChoice | null }): ReactElement {
  return (
    <section className="card">
      <h2>
        <Cpu size={18} /> Backend
        {choice && (
          <span className="badge" data-tone="working" data-testid="backend">
            {BACKEND_NAMES[choice.backend]}
          </span>
        )}
      </h2>
      <p className="muted small" data-testid="backend-reason">
        {choice?.reason ?? 'A backend is chosen once the run’s model has been tried on this device.'}
      </p>
    </section>
  );
}
