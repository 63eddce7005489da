import { ChevronLeft } from 'lucide-react';
import type { ReactElement } from 'react';
import { Link } from 'wouter';

export function BackLink(): ReactElement {
  return (
    <Link className="back-link" href="/">
      <ChevronLeft /> All runs
    </Link>
  );
}
