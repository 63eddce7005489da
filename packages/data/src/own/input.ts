// What a page needs to try a model on one input, apart from the readers so that it does not fetch them.

export { decodeInBrowser } from './decode-in-browser.ts';
export { encodeInput } from './encode-input.ts';
export { fitImage, UnusableDecoder } from './images.ts';
