import { countOf, formatCount } from '@tabflock/core';
import { readSource } from '@tabflock/data';
import { formatTable, printJson } from '../output.ts';

export async function inspect(path: string, { json }: { json?: boolean }): Promise<void> {
  const { train, test, owners } = await readSource(path);
  const { shape, classes, labels } = train;
  const classCounts = classes.map(() => 0);
  for (const label of labels) classCounts[label]++;
  const testExamples = test?.labels.length ?? 0;
  if (json) {
    printJson({
      examples: labels.length,
      testExamples,
      classes,
      classCounts,
      writers: owners?.names.length,
      features: [{ name: 'image', shape }],
    });
    return;
  }
  console.log(
    `${formatCount(labels.length)} training and ${formatCount(testExamples)} test images of ${shape.join('×')}${owners ? `, by ${countOf(owners.names.length, 'writer')}` : ''}\n`,
  );
  console.log(
    formatTable([
      ['class', 'training'],
      ...classes.map((name, label) => [name, formatCount(classCounts[label])]),
    ]),
  );
}
