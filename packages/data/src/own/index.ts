// Readers for people's own tables, images and text. They run alike in a browser and in Node.

export { FileFaults, type Questions } from './faults.ts';
export { filesIn, inMemory } from './gather.ts';
export { decodeInBrowser } from './images/decode-in-browser.ts';
export type { ImageDecoder } from './images/fit-image.ts';
export type { OwnData } from './own-data.ts';
export { readOwnFiles } from './read-own-files.ts';
