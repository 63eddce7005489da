/** The page's entry script. Its hashed name lets the coordinator detect a page from another build. */
export function pageBuild(): string | undefined {
  // The dev server's pages belong to no build.
  if (import.meta.env.DEV) return undefined;
  return document.querySelector('script[type="module"][src]')?.getAttribute('src') ?? undefined;
}
