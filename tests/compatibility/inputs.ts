// What the recorded runs are made of. The files are frozen with each release.

import { readFileSync } from 'node:fs';

/** The columns of ward.csv. */
export const WARD = {
  schema: {
    kind: 'table',
    columns: [
      { name: 'patient id', type: 'ignored' },
      { name: 'age', type: 'number', mean: 55, spread: 15 },
      { name: 'smoker', type: 'category', categories: ['no', 'yes'] },
      { name: 'ward', type: 'category', categories: ['east', 'north', 'south'] },
      { name: 'weight', type: 'number', mean: 75, spread: 12 },
      {
        name: 'stage',
        type: 'class',
        classes: [
          { name: 'healthy', values: ['0'] },
          { name: 'ill', values: ['1', '2'] },
        ],
      },
    ],
  },
};

export const wardFile = (release) => new File([readFileSync(release.path('inputs/ward.csv'))], 'ward.csv');

/** Uploads a model for ward.csv that has a frozen layer. */
export async function uploadModel({ origin }, token, release) {
  const response = await fetch(`${origin}/api/models`, {
    method: 'POST',
    headers: { authorization: `Bearer ${token}`, 'content-type': 'application/zip' },
    body: readFileSync(release.path('inputs/model.zip')),
  });
  if (!response.ok) throw new Error(`POST /api/models: ${response.status} ${await response.text()}`);
  return response.json();
}
