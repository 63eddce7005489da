export { chooseBackend } from './backends/choose-backend.ts';
export { createTrainer } from './create-trainer.ts';
export { type Measurement, measureDevice } from './measure-device.ts';
export { describeModel } from './models/built-in.ts';
