// What a browser keeps across a reload. Storage can be switched off; things then last as long as the page.

export function memoryUnder(prefix) {
  const unstored = {};
  return {
    get(key) {
      if (key in unstored) return unstored[key];
      try { return localStorage.getItem(prefix + key); } catch { return null; }
    },
    // Returns whether the value will outlast the page.
    set(key, value) {
      try {
        value ? localStorage.setItem(prefix + key, value) : localStorage.removeItem(prefix + key);
        return delete unstored[key];
      } catch {
        unstored[key] = value;
        return false;
      }
    },
  };
}
