export { checkBuiltInSize } from './check-built-in.ts';
export { checkDevice, chooseTrainer, type TrainerChoice } from './choose-trainer.ts';
export { createTrainer } from './create-trainer.ts';
export { exportModel, type Preprocessing, readPreprocessing } from './export-model.ts';
export { type Measurement, measureDevice } from './measure-device.ts';
export { openExport } from './open-export.ts';
export { OwnModel } from './own-model.ts';
