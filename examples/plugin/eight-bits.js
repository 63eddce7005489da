// A custom stage: an upload that quantises each weight's change to one byte.
//
//   tabflock simulate examples/plugin/eight-bits.yaml --plugin examples/plugin/eight-bits.js

/** @type {import('tabflock').Plugin} */
export default ({ z, defineStage, codedUpload }) => [
  defineStage({
    kind: 'upload',
    name: 'eight-bits',
    options: z.strictObject({
      levels: z.int().min(1).max(127).default(127).describe('Steps between zero and the largest change.'),
    }),
    sends: () => ['How much training changed each weight, roughly'],
    create: ({ levels }, context) =>
      codedUpload(
        {
          write(out, values) {
            const step = values.reduce((most, value) => Math.max(most, Math.abs(value)), 0) / levels;
            out.float(step).bytes(Uint8Array.from(values, (value) => 128 + Math.round(value / step || 0)));
          },
          read(from) {
            const [step, bytes] = [from.float(), from.bytes(context.layout.trainable)];
            return {
              addTo(sum, weight) {
                for (let i = 0; i < bytes.length; i++) sum[i] += weight * step * (bytes[i] - 128);
              },
            };
          },
        },
        context,
      ),
  }),
];
