/** The script that this page was started with. Its name tells the coordinator which build the page is of. */
export function pageBuild(): string | undefined {
  return document.querySelector('script[type="module"][src]')?.getAttribute('src') ?? undefined;
}
