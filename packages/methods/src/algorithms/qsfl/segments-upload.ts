// QSFL's sparse cyclic sliding segments: a client sends the largest share p of one slice of the model.
//
// Assignment: the segment and the number of segments.
// Payload: those two numbers, positions counted from the start of the segment, and their values.
//
// Needs the segment-mean aggregator.

import {
  addScaled,
  addScaledAt,
  type Chart,
  type Contribution,
  difference,
  gather,
  largest,
  readPositions,
  type Update,
  type Upload,
  WireError,
  writePositions,
} from '@tabflock/core';
import { z } from 'zod';
import { defineStage } from '../../registry/definition.ts';
import { densityOption, keptCount } from '../../stages/quotas.ts';
import { percent } from '../../stages/rounded.ts';
import { assignSegments, spanOf } from './segments.ts';

interface SegmentUpdate extends Update {
  segment: number;
  count: number;
}

function segmentsChart(contributions: Contribution<SegmentUpdate>[]): Chart {
  const groups = Array.from({ length: contributions[0].update.count }, (_, segment) => ({
    label: `Segment ${segment + 1}`,
    clients: contributions.filter(({ update }) => update.segment === segment).map(({ client }) => client),
  }));
  return {
    kind: 'groups',
    title: 'Who sent which segment',
    caption:
      'The model is cut into segments, and each client sends only one, moving on to the next each round.',
    figures: [
      { label: 'Segments', value: groups.length, unit: 'count' },
      { label: 'Received', value: groups.filter(({ clients }) => clients.length > 0).length, unit: 'count' },
    ],
    groups,
  };
}

export const segmentsUpload = defineStage({
  kind: 'upload',
  name: 'segments',
  options: z.strictObject({
    segments: z
      .int()
      .min(1)
      .default(6)
      .describe('How many segments the model is cut into, or fewer when fewer clients upload.'),
    density: densityOption.default(0.4).describe('The share of its segment that a client sends.'),
    send: z
      .enum(['deltas', 'weights'])
      .default('deltas')
      .describe('Whether clients send changes, or the weights themselves with the unsent counting as 0.'),
  }),
  conflict: (_, setting) =>
    setting.has('spans')
      ? undefined
      : `the ${setting.stages.aggregator.name} aggregator would count the segments that a client does not send as unchanged; use the segment-mean aggregator`,
  sends: ({ segments, density, send }) => [
    `${send === 'deltas' ? 'How much training changed' : 'The trained values of'} ${percent(density)} of the weights in ${segments > 1 ? 'one segment of ' : ''}the model, and which they are`,
  ],
  create: ({ segments, density, send }, { layout }): Upload<null, never, SegmentUpdate> => ({
    encode({ start, trained, assignment: [segment, count] }, out) {
      const span = spanOf(segment, count, layout.trainable);
      const weights = trained.subarray(span.start, span.end);
      const values = send === 'weights' ? weights : difference(weights, start.subarray(span.start, span.end));
      const positions = largest(values, [
        { start: 0, end: values.length, count: keptCount(density, values.length) },
      ]);
      writePositions(out.varint(segment).varint(count), positions, values.length);
      out.floats(gather(values, positions));
      return undefined;
    },
    initialState: () => null,
    assign(round, clients) {
      const count = Math.min(segments, clients.length, layout.trainable);
      return assignSegments(clients, count, round - 1).map((segment) => [segment, count]);
    },
    open: (state, { start }) => ({
      brief: new Uint8Array(0),
      decode(payload, { assignment: [segment, count] }) {
        const [sent, sentCount] = [payload.varint(), payload.varint()];
        if (sent !== segment || sentCount !== count) {
          throw new WireError(`the upload is segment ${sent} of ${sentCount}, not ${segment} of ${count}`);
        }
        const span = spanOf(segment, count, layout.trainable);
        const positions = readPositions(payload, span.end - span.start);
        const due = keptCount(density, span.end - span.start);
        if (positions.length !== due) {
          throw new WireError(`the upload has ${positions.length} positions where ${due} are due`);
        }
        const values = payload.floats(due);
        return {
          segment,
          count,
          span,
          addTo(sum, weight) {
            const part = sum.subarray(span.start, span.end);
            addScaledAt(part, positions, values, weight);
            // Sent as weights, Δ = values − start, so a weight that nobody sent is pruned to 0.
            if (send === 'weights') addScaled(part, start.subarray(span.start, span.end), -weight);
          },
        };
      },
      close: ({ contributions }) => ({ state, pictures: [segmentsChart(contributions)] }),
    }),
  }),
});
