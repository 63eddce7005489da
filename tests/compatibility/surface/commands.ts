// Commands, flags, their choices and environment variables, as --help lists them.

import { tabflock } from '../tabflock.ts';

const sectionsOf = (help) => help.split(/\n\n(?=\S)/);
const entriesOf = (section) => section.split(/\n {2}(?=\S)/).slice(1);
const entriesUnder = (heading, help) =>
  entriesOf(sectionsOf(help).find((part) => part.startsWith(heading)) ?? '');

function flagsIn(help) {
  // Flags may be grouped under several headings.
  const entries = sectionsOf(help)
    .flatMap(entriesOf)
    .filter((entry) => entry.startsWith('-'));
  return entries.flatMap((entry) => {
    const [usage] = entry.split(/\s{2,}/);
    const flags = usage.match(/(?<![\w-])--?[\w-]+/g);
    const choices = /choices:([^)]*?)(?:default|\))/.exec(entry)?.[1].match(/(?<=")\w+(?=")/g) ?? [];
    return [
      ...flags.map((flag) => (/[<[]/.test(usage) ? `${flag} VALUE` : flag)),
      ...choices.map((choice) => `${flags.at(-1)} ${choice}`),
    ];
  });
}

export async function commands({ see }) {
  const overview = await tabflock(['--help']);
  see('tabflock', flagsIn(overview));
  for (const entry of entriesUnder('Commands:', overview)) {
    const [command] = entry.split(/[\s|]/);
    see(`tabflock ${command}`);
    if (command === 'help') continue;
    const help = await tabflock([command, '--help']);
    see(`tabflock ${command}`, flagsIn(help));
    see(
      `tabflock ${command} argument`,
      entriesUnder('Arguments:', help).map((_, index) => index + 1),
    );
    see(`tabflock ${command} reads`, help.match(/\b[A-Z]+(_[A-Z]+)+\b/g) ?? []);
  }
}
