/** How a coordinator treats the network. `tabflock serve` has a flag for each. */
export interface Settings {
  token: string;
  host: string;
  /** Pages on these may take part through the SDK. */
  allowedOrigins: string[];
  /** Where others reach it, if that is a proxy's address. It may have a path, and has no final slash. */
  publicUrl?: string;
  /** Whether a request's address is the last one in X-Forwarded-For. */
  trustProxy: boolean;
  maxClients: number;
  maxPerAddress: number;
  /** Between pings, and for the answer to one. */
  heartbeatSeconds: number;
  /** How long a round waits for a client whose connection broke. */
  graceSeconds: number;
  /** What one run's checkpoints may take in the store. */
  maxCheckpointMb: number;
}
