// Matching pursuit over the model's matrices: each iteration adds the quantised rank-one term that lowers the
// squared error most for its bits, until the budget is spent. Every term is fitted to the residual of the
// earlier ones, quantisation error included.
//
// Code: one arithmetic code as a block, with the index of a matrix and a term for each iteration.

import { type Layout, WireError } from '@tabflock/core';
import { Slab } from '@tabflock/kernels/slab';
import type { Codec } from '../../stages/codec.ts';
import { bestTerm, type Candidate } from './best-term.ts';
import { BitDecoder, BitEncoder, BitMeter } from './bit-coders.ts';
import { addTerms, linesOf, matricesOf } from './matrices.ts';
import { CONTEXTS, codeMatrixIndex, TermCode } from './term-code.ts';
import { termsChart } from './terms-chart.ts';

/** `bitsPerLine` is the budget for each row and each column of the model's matrices. */
export function lowRankCodec(layout: Layout, bitsPerLine: number): Codec {
  const matrices = matricesOf(layout);
  // Never more than the values themselves would take.
  const budget = Math.min(bitsPerLine * linesOf(matrices), 32 * layout.trainable);
  // Terms of zeros cost almost no bits, so their number needs a limit of its own.
  const maxTerms = 8 + Math.ceil(2 * bitsPerLine);
  return {
    write(out, values) {
      const residual = new Slab(values);
      const encoder = new BitEncoder(CONTEXTS);
      const codes = matrices.map((matrix) => new TermCode(matrix));
      const offerOf = (code: TermCode): Candidate & { bits: number } => {
        const candidate = bestTerm(residual, code.matrix);
        const meter = new BitMeter(encoder);
        code.price(meter, candidate.term);
        return { ...candidate, gain: code.terms.length < maxTerms ? candidate.gain : 0, bits: meter.bits };
      };
      const offers = codes.map(offerOf);
      for (let turn = 0; ; turn++) {
        const worth = offers.map(({ gain, bits }) => gain / bits);
        const index = worth.indexOf(Math.max(...worth));
        const offer = offers[index];
        if (!offer?.gain || (turn > 0 && 8 * encoder.length + offer.bits / 2 > budget)) break;
        codeMatrixIndex(encoder, codes.length, index);
        codes[index].add(encoder, offer.term);
        addTerms(residual, matrices[index], [offer.term], -1);
        offers[index] = offerOf(codes[index]);
      }
      codeMatrixIndex(encoder, codes.length);
      out.block(encoder.finish());
    },
    read(from) {
      const bytes = from.block();
      const decoder = new BitDecoder(CONTEXTS, bytes);
      const codes = matrices.map((matrix) => new TermCode(matrix));
      for (
        let index = codeMatrixIndex(decoder, codes.length);
        index >= 0;
        index = codeMatrixIndex(decoder, codes.length)
      ) {
        if (index >= codes.length) throw new WireError(`a term is for matrix ${index} of ${codes.length}`);
        if (codes[index].terms.length === maxTerms)
          throw new WireError(`a matrix has over ${maxTerms} terms`);
        codes[index].add(decoder);
      }
      decoder.end();
      return {
        addTo(sum, weight) {
          const slab = new Slab(sum);
          for (const { matrix, terms } of codes) addTerms(slab, matrix, terms, weight);
          slab.copyTo(sum);
        },
        pictures: () => [termsChart(codes, bytes.length)],
      };
    },
  };
}
