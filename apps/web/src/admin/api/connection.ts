import { createContext } from 'react';

export type Connection = 'connecting' | 'live' | 'down';

export const ConnectionContext = createContext<Connection>('connecting');
