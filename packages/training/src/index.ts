export { chooseBackend } from './backends/choose-backend.ts';
export { createTrainer } from './create-trainer.ts';
export { describeModel } from './models/built-in.ts';
