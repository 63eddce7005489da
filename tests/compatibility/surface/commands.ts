// Commands, flags, their choices and environment variables, as --help lists them.

import { tabflock } from '../tabflock.ts';

function entriesUnder(heading, help) {
  const section = help.split(/\n\n(?=\S)/).find((part) => part.startsWith(heading)) ?? '';
  return section.split(/\n {2}(?=\S)/).slice(1);
}

function flagsIn(help) {
  return entriesUnder('Options:', help).flatMap((entry) => {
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
