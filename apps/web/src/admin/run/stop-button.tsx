import { Square } from 'lucide-react';
import type { ReactElement } from 'react';
import { ConfirmButton } from '../ui/confirm-button.tsx';

export function StopButton({
  runName,
  ...button
}: {
  runName: string;
  busy: boolean;
  onConfirm(): void;
}): ReactElement {
  return (
    <ConfirmButton
      {...button}
      question={`Stop “${runName}”?`}
      consequence="Its results are kept, but it cannot be started again. To carry on later, pause it instead."
      action="Stop run"
    >
      <Square /> Stop
    </ConfirmButton>
  );
}
