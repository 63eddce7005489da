// The server step: the residual's leading terms, coded in the codebook, which then learns from them. Now and then a
// keyframe takes a step's place. It recodes the whole distance from the first model, which then is the model, and
// what it leaves out goes into the residual.
//
// Code: a byte for its kind. Then terms, or in a snapshot the trainable weights and the codebook.

import {
  addScaled,
  ByteReader,
  ByteWriter,
  bitsOf,
  difference,
  initialWeights,
  type ServerStep,
  scale,
  type TakenStep,
  WireError,
} from '@tabflock/core';
import type { PipelineContext } from '../../registry/definition.ts';
import {
  type Chain,
  downloadsPerUpload,
  FIRST_CHAIN,
  isKeyframeDue,
  noteRound,
  roomForKeyframe,
  withKeyframe,
  withStep,
} from './audience.ts';
import { decodeTerms, encodeTerms, limitsOf } from './basis-codec.ts';
import { headStart, MAX_HEAD_START, shrinkage } from './budgets.ts';
import {
  type Codebook,
  emptyCodebook,
  learnAfresh,
  learnFrom,
  readCodebook,
  writeCodebook,
} from './codebook.ts';
import { energyOf, matricesOf } from './matrices.ts';
import { precondition } from './precondition.ts';
import { termsChart } from './terms-chart.ts';

const [STEP, KEYFRAME, FIRST_MODEL, SNAPSHOT] = [0, 1, 2, 3];
/** The share of the squared distance that a keyframe may leave out, to keep the chain within its bound. */
const TOLERATED_ERROR = 0.1;
const MAX_KEYFRAME_TERMS = 2000;

interface State {
  residual: Float32Array;
  codebook: Codebook;
  chain: Chain;
  /** The first model's trainable weights, unless they follow from the seed. */
  origin?: Float32Array;
}

interface Settings {
  stepBits: number;
  serverRate: number;
  boost: number;
  residualKept: number;
}

const withKind = (kind: number, code: Uint8Array): Uint8Array =>
  new ByteWriter().byte(kind).bytes(code).finish();

export function basisStep(
  { stepBits, serverRate, boost, residualKept }: Settings,
  context: PipelineContext,
): ServerStep<State> {
  const { layout, seed, pipeline } = context;
  const matrices = matricesOf(layout);
  const denseBytes = 4 * layout.trainable;
  const maxTerms = limitsOf(matrices, MAX_HEAD_START * stepBits).terms;
  const seeded = (): Float32Array => initialWeights(layout, seed).slice(0, layout.trainable);

  /** The coordinator and the clients both take a step this way. */
  function take(code: Uint8Array, trainable: Float32Array, held: Codebook, origin: () => Float32Array) {
    const from = new ByteReader(code);
    const kind = from.byte();
    if (kind === SNAPSHOT) {
      trainable.set(from.floats(layout.trainable));
      const codebook = readCodebook(from, matrices);
      from.end();
      return { codebook, terms: [] };
    }
    if (kind > SNAPSHOT) throw new WireError(`a step is of the unknown kind ${kind}`);
    if (kind !== STEP) trainable.set(origin());
    const book = kind === STEP ? held : emptyCodebook(matrices);
    if (kind === FIRST_MODEL) return { codebook: book, terms: [] };
    const decoded = decodeTerms(
      code.subarray(1),
      matrices,
      book,
      kind === STEP ? maxTerms : MAX_KEYFRAME_TERMS,
    );
    decoded.addTo(trainable, 1);
    return {
      codebook: kind === STEP ? learnFrom(book, decoded) : learnAfresh(book, decoded),
      terms: decoded.terms,
    };
  }

  /** A keyframe of `distance` that is shorter than the chain, and leaves out no more than the chain's `error`. */
  function keyframeOf(distance: Float32Array, error: number, chain: Chain): Uint8Array | undefined {
    const { bytes, isTight } = roomForKeyframe(chain, denseBytes);
    const limits = { bits: 8 * bytes, terms: MAX_KEYFRAME_TERMS, error };
    const coded = encodeTerms(distance, matrices, emptyCodebook(matrices), limits);
    const isGood = coded.error <= Math.max(error, isTight ? TOLERATED_ERROR * energyOf(distance) : 0);
    return isGood ? withKind(KEYFRAME, coded.code) : undefined;
  }

  return {
    initialState: () => ({
      residual: new Float32Array(layout.trainable),
      codebook: emptyCodebook(matrices),
      chain: FIRST_CHAIN,
    }),
    apply(state, { update, participation, newcomers = 0, start }): TakenStep<State> {
      const { residual, codebook: held } = state;
      // Otherwise the clients have no codebook, so it stays empty.
      const isFollowed = pipeline().download.follow !== undefined;
      const isFirst = state.chain.rounds === 0;
      const own = isFirst && !isSame(start, seeded()) ? start.slice() : state.origin;
      const origin = (): Float32Array => own ?? seeded();
      precondition(update, matrices, held, boost);
      addScaled(residual, update, serverRate);

      let chain = noteRound(state.chain, newcomers);
      const share = 1 / downloadsPerUpload(chain, participation);
      const bits = stepBits * shrinkage(share) * headStart(chain.rounds, share);
      const ordinary = encodeTerms(residual, matrices, held, limitsOf(matrices, bits));
      let code = withKind(STEP, ordinary.code);
      chain = withStep(chain, code.length);
      if (isFollowed && isKeyframeDue(chain, participation, denseBytes)) {
        const distance = difference(start, origin());
        addScaled(distance, residual, 1);
        const keyframe = keyframeOf(distance, ordinary.error, chain);
        [code, chain] = [keyframe ?? code, withKeyframe(chain, keyframe)];
      }

      const trainable = start.slice();
      const { codebook, terms } = take(code, trainable, held, origin);
      const step = difference(trainable, start);
      addScaled(residual, step, -1);
      return {
        state: {
          residual: scale(residual, residualKept),
          codebook: isFollowed ? codebook : held,
          chain,
          ...(own && { origin: own }),
        },
        step,
        code,
        trainable,
        pictures: [
          termsChart(
            matrices.map((matrix, index) => ({ matrix, terms: terms[index] })),
            code.length,
          ),
        ],
      };
    },
    retake: (code, trainable) => void take(code, trainable, emptyCodebook(matrices), seeded),
    codebookSteps: {
      codebookOf: ({ codebook }) => codebook,
      retake: (code, trainable, held: Codebook = emptyCodebook(matrices)) =>
        take(code, trainable, held, () => context.firstWeights?.().subarray(0, layout.trainable) ?? seeded())
          .codebook,
      isKeyframe: ([kind]) => kind !== STEP,
      keyframe(model?: { trainable: Float32Array; codebook: Codebook }) {
        if (!model) return Uint8Array.of(FIRST_MODEL);
        const out = new ByteWriter().byte(SNAPSHOT).floats(model.trainable);
        writeCodebook(out, model.codebook);
        return out.finish();
      },
    },
  };
}

function isSame(a: Float32Array, b: Float32Array): boolean {
  const other = bitsOf(b);
  return bitsOf(a).every((bits, i) => bits === other[i]);
}
