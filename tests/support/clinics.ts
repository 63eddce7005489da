// Four made-up clinics whose patients differ, for studies.

import { Random } from '@tabflock/core';
import { csvOf } from './own-files.ts';

export const CLINICS = ['Aberdeen', 'Bergen', 'Cork', 'Delft'];

/** Its scaling is far off, as that of one sample may be. */
export const CLINIC_SCHEMA = {
  kind: 'table',
  columns: [
    { name: 'age', type: 'number', mean: 0, spread: 1 },
    { name: 'chol', type: 'number', mean: 0, spread: 1, unit: 'mg/dL', description: 'Serum cholesterol' },
    { name: 'smoker', type: 'category', categories: ['no', 'yes'] },
    { name: 'state', type: 'class', classes: ['ill', 'well'].map((name) => ({ name, values: [name] })) },
  ],
};

export function clinicRows(clinic, count = 120 + 30 * clinic) {
  const random = new Random(clinic + 1);
  const normal = () => Math.sqrt(-2 * Math.log(1 - random.unit())) * Math.cos(2 * Math.PI * random.unit());
  return Array.from({ length: count }, () => {
    const [age, chol, smoker] = [50 + 3 * clinic + 9 * normal(), 240 + 45 * normal(), random.unit() < 0.3];
    const risk = (age - 55) / 5 + (chol - 240) / 25 + 2 * Number(smoker) - 0.6;
    return [Math.round(age), Math.round(chol), smoker ? 'yes' : 'no', risk + normal() > 0 ? 'ill' : 'well'];
  });
}

export const clinicCsv = (rows) => csvOf([CLINIC_SCHEMA.columns.map(({ name }) => name), ...rows]);

export const inMillimoles = (rows) => rows.map((cells) => cells.with(1, (cells[1] / 38.67).toFixed(1)));
