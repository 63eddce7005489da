// What a page needs to try a model on one input, apart from the readers so that it does not fetch them.

export { encodeInput } from './encode-input.ts';
export { decodeInBrowser } from './images/decode-in-browser.ts';
export { fitImage, UnusableDecoder } from './images/fit-image.ts';
