export * from './built-files.ts';
export * from './model-hash.ts';
export * from './proxy.ts';
export * from './redis.ts';
export * from './threads.ts';
