import type { MethodView, OptionView } from '@tabflock/core';
import { listMethods } from '@tabflock/methods';
import { printJson } from '../output.ts';

function describeOption(option: OptionView): string {
  const setting = option.default === undefined ? option.name : `${option.name}: ${option.default}`;
  return `    ${setting.padEnd(24)} ${option.description}${option.choices ? ` [${option.choices.join(', ')}]` : ''}`;
}

function describeMethod({ name, title, summary, options }: MethodView): string {
  return [`${name} (${title})`, `  ${summary}`, ...options.map(describeOption)].join('\n');
}

export function methods({ json }: { json?: boolean }): void {
  if (json) printJson(listMethods());
  else
    console.log(
      listMethods()
        .map(
          (method, i, all) =>
            `${method.group === all[i - 1]?.group ? '' : `# ${method.group}\n\n`}${describeMethod(method)}`,
        )
        .join('\n\n'),
    );
}
