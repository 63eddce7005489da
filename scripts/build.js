// node scripts/build.js [STEP...]. Builds what has changed. To build everything again, delete .build/.

import { refresh } from './build/refresh.js';
import { stepsNamed } from './build/steps.js';
import { root } from './run-step.js';

try {
  refresh(root, stepsNamed(process.argv.slice(2)));
} catch (error) {
  console.error(error.message);
  process.exitCode = 1;
}
