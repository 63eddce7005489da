// The long versions of the fault tests.

import { mergeConfig } from 'vitest/config';
import base from './vitest.config.ts';

export default mergeConfig(base, {
  test: { env: { FAULT_SCHEDULES: '10000', FUZZ_FACTOR: '30', KILLS: '50' } },
});
