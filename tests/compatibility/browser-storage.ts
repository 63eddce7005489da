// Copies a browser's storage for one origin out as JSON, and back in.

/** A page of the origin that runs none of the product's scripts. */
const visitBlank = (page, origin) => page.goto(`${origin}/healthz`);

export async function captureStorage(page, origin) {
  await visitBlank(page, origin);
  return page.evaluate(async () => {
    const done = (request) =>
      new Promise((resolve, reject) =>
        Object.assign(request, { onsuccess: () => resolve(request.result), onerror: reject }),
      );
    const base64 = (bytes) => btoa(Array.from(bytes, (byte) => String.fromCharCode(byte)).join(''));
    async function encode(value) {
      if (value === undefined) return { $type: 'undefined' };
      if (value === null || typeof value !== 'object') return value;
      if (Array.isArray(value)) return Promise.all(value.map(encode));
      if (value instanceof Blob)
        return { $type: 'Blob', bytes: base64(new Uint8Array(await value.arrayBuffer())) };
      const $type = value.constructor.name;
      if (ArrayBuffer.isView(value))
        return { $type, bytes: base64(new Uint8Array(value.buffer, value.byteOffset, value.byteLength)) };
      if ($type !== 'Object') throw new Error(`A ${$type} cannot be captured yet`);
      return Object.fromEntries(await encode(Object.entries(value)));
    }
    const databases = [];
    for (const { name, version } of await indexedDB.databases()) {
      const database = await done(indexedDB.open(name));
      const stores = {};
      for (const store of database.objectStoreNames) {
        const read = (method) => done(database.transaction(store).objectStore(store)[method]());
        const [keys, values] = [await read('getAllKeys'), await read('getAll')];
        stores[store] = await encode(keys.map((key, index) => ({ key, value: values[index] })));
      }
      database.close();
      databases.push({ name, version, stores });
    }
    return { at: Date.now(), session: { ...sessionStorage }, local: { ...localStorage }, databases };
  });
}

/** Times of saving move forward as if the capture were just made, since the page prunes old entries. */
export async function restoreStorage(page, origin, storage) {
  await visitBlank(page, origin);
  await page.evaluate(async ({ at, session, local, databases }) => {
    function decode(value) {
      if (value === null || typeof value !== 'object') return value;
      if (Array.isArray(value)) return value.map(decode);
      if (!value.$type) return Object.fromEntries(decode(Object.entries(value)));
      if (value.$type === 'undefined') return undefined;
      const { buffer } = Uint8Array.from(atob(value.bytes), (character) => character.charCodeAt(0));
      return value.$type === 'Blob' ? new Blob([buffer]) : new globalThis[value.$type](buffer);
    }
    Object.assign(sessionStorage, session);
    Object.assign(localStorage, local);
    for (const { name, version, stores } of databases) {
      const request = indexedDB.open(name, version);
      request.onupgradeneeded = () => {
        for (const [storeName, entries] of Object.entries(stores)) {
          const store = request.result.createObjectStore(storeName);
          for (const { key, value } of decode(entries))
            store.put(key[0] === 'saved' ? value + Date.now() - at : value, key);
        }
      };
      await new Promise((onsuccess, onerror) => Object.assign(request, { onsuccess, onerror }));
      request.result.close();
    }
  }, storage);
}
