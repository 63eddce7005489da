import { QRCodeSVG } from 'qrcode.react';
import { type ReactElement, useRef } from 'react';
import { CopyButton } from '../ui/copy-button.tsx';
import { Panel } from '../ui/panel.tsx';

const LOOPBACK = /^(localhost|.+\.localhost|127(\.\d+){3}|\[::1\])$/;

export function JoinPanel({ joinUrl }: { joinUrl: string }): ReactElement {
  const link = useRef<HTMLAnchorElement>(null);
  const { origin, hostname, pathname, hash } = new URL(joinUrl, location.href);
  const loopbackOnly = LOOPBACK.test(hostname);
  return (
    <Panel title="Join link" className="join">
      {/* Dark on white in both themes: not every camera reads an inverted code. */}
      <QRCodeSVG
        value={joinUrl}
        size={152}
        marginSize={3}
        fgColor="#14201f"
        title="QR code of the join link"
      />
      <a ref={link} href={joinUrl} target="_blank" rel="noreferrer">
        {origin}
        <wbr />
        {pathname}
        {hash}
      </a>
      <CopyButton label="Copy link" source={link} />
      {loopbackOnly && (
        <p className="caption">
          This link works only on this machine. Serve with <code>--host 0.0.0.0</code> to let other devices
          join.
        </p>
      )}
    </Panel>
  );
}
