// What a FedGKT client uploads for distillation.
//
// First message: a byte of 1 from a client that shares the extractor, and otherwise nothing.
// Later messages: the loss, the number of examples, their features, their logits and their labels. Then a byte, and if
// that is 1 the extractor's weights. An example is identified by its index.
// Answer: the round, a byte that asks for the extractor, and the coordinator's logits, except in the first answer.
// For a client that shares the extractor, that follows.

import { type ByteReader, type ByteWriter, norm, WireError } from '@tabflock/core';

export interface Lesson {
  loss: number;
  features: Float32Array;
  logits: Float32Array;
  labels: Int32Array;
  extractor?: Float32Array;
}

export interface Sizes {
  features: number;
  classes: number;
  extractor: number;
  mostExamples: number;
}

/** The highest root mean square of its parts. */
export function sizeOfLesson({ features, logits, extractor }: Lesson): number {
  return Math.max(
    ...[features, logits, extractor ?? logits].map((part) => norm(part) / Math.sqrt(part.length)),
  );
}

export function writeGreeting(out: ByteWriter, sharesExtractor: boolean): void {
  if (sharesExtractor) out.byte(1);
}

/** Whether the client shares the extractor. */
export function readGreeting(from: ByteReader, mayShare: boolean): boolean {
  const shares = mayShare && !from.isAtEnd && from.byte() === 1;
  from.end();
  return shares;
}

export function writeLesson(out: ByteWriter, { loss, features, logits, labels, extractor }: Lesson): void {
  out.float(loss).varint(labels.length).floats(features).floats(logits);
  for (const label of labels) out.varint(label);
  out.byte(Number(Boolean(extractor)));
  if (extractor) out.floats(extractor);
}

export function readLesson(from: ByteReader, sizes: Sizes): Lesson {
  const [loss, count] = [Math.max(0, from.float()), from.varint()];
  if (count === 0 || count > sizes.mostExamples)
    throw new WireError(`${count} examples were sent, and from 1 to ${sizes.mostExamples} are allowed`);
  const [features, logits] = [from.floats(count * sizes.features), from.floats(count * sizes.classes)];
  const labels = Int32Array.from({ length: count }, () => {
    const label = from.varint();
    if (label >= sizes.classes) throw new WireError(`label ${label} is not one of ${sizes.classes} classes`);
    return label;
  });
  const extractor = from.byte() === 0 ? undefined : from.floats(sizes.extractor);
  from.end();
  return { loss, features, logits, labels, extractor };
}
