import { isBuiltInModel, type RunConfig } from '@tabflock/core';
import { Document, isCollection, isPair, visit } from 'yaml';

/** YAML that makes the same run again, beside its data and its model's folder. */
export function runFileOf(config: RunConfig): string {
  const isOwn = !isBuiltInModel(config.model);
  const document = new Document({ ...config, model: isOwn ? './model/model.json' : config.model });
  if (isOwn) document.commentBefore = " Put the model's files in a folder named model, beside this file.";
  // A column reads best on one line.
  visit(document, (_, node, path) => {
    if (isCollection(node) && path.filter((step) => !isPair(step)).length > 4) node.flow = true;
  });
  return document.toString({ lineWidth: 0 });
}
