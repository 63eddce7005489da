// The part of saxen that we use. It comes without types.
declare module 'saxen' {
  export class Parser {
    on(
      event: 'openTag',
      take: (
        name: string,
        attributes: () => Record<string, string>,
        decode: (text: string) => string,
      ) => void,
    ): void;
    on(event: 'closeTag', take: (name: string) => void): void;
    on(event: 'text', take: (text: string) => void): void;
    on(event: 'error', take: (error: Error) => void): void;
    parse(xml: string): void;
  }
}
