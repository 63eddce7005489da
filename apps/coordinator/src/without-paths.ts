/** An absolute path or a file URL, with any spaces in its folders' names. */
const PATH = /(?<![\w/.:])(?:file:\/\/|[A-Za-z]:)?[/\\](?:[^/\\:'"\n]*[/\\])*[^\s/\\:'"]+/g;

/** A cause as anybody may see it. The log keeps the whole. */
export const withoutPaths = (text: string): string => text.replace(PATH, '[path]');
