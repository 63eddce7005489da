// Readers for people's own tables, images and text. They run alike in a browser and in Node.

export { decodeInBrowser } from './decode-in-browser.ts';
export { filesIn, inMemory } from './gather.ts';
export type { ImageDecoder } from './images.ts';
export { type OwnData, readOwnFiles } from './read-own-files.ts';
