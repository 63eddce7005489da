export function median(values) {
  const sorted = values.toSorted((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

export async function millisecondsOf(work) {
  const start = performance.now();
  await work();
  return performance.now() - start;
}

/** Takes a sample of each in turn, so that a busy moment on the machine falls on all alike. Returns their medians. */
export async function interleaved(samplers, samples, warmUps = 2) {
  const taken = samplers.map(() => []);
  for (let turn = 0; turn < warmUps + samples; turn++) {
    for (const [index, sample] of samplers.entries()) taken[index].push(await sample());
  }
  return taken.map((values) => median(values.slice(warmUps)));
}

export const figure = (value) =>
  value >= 100 ? Math.round(value).toLocaleString('en') : value.toPrecision(3);

export function printTable(title, header, rows) {
  const lines = [header, header.map(() => '---'), ...rows].map((cells) => `| ${cells.join(' | ')} |`);
  console.log(`\n${title}\n\n${lines.join('\n')}`);
}
