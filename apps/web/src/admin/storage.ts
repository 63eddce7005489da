// A browser that blocks site data throws on any use of storage. The dashboard then merely forgets.

type Area = 'sessionStorage' | 'localStorage';

export function recall(area: Area, key: string): string | null {
  try {
    return window[area].getItem(key);
  } catch {
    return null;
  }
}

export function remember(area: Area, key: string, value: string | null): void {
  try {
    if (value === null) window[area].removeItem(key);
    else window[area].setItem(key, value);
  } catch {
    // The value still holds until the page is reloaded.
  }
}
