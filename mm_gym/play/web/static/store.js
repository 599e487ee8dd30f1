// What this browser remembers. Each thing has a key of its own, so that two tabs lose nothing.
const PREFIX = "mm-gym/1/"; // 1 is the version of the format
const unstored = new Map(); // what the browser would not keep, as in some private windows

export function recall(key) {
  try {
    return JSON.parse(unstored.get(key) ?? localStorage.getItem(PREFIX + key));
  } catch {
    return null;
  }
}

export function remember(key, value) {
  try {
    localStorage.setItem(PREFIX + key, JSON.stringify(value));
    unstored.delete(key);
  } catch {
    unstored.set(key, JSON.stringify(value));
  }
}

/** Return everything whose key begins with `start`. */
export function recallAll(start) {
  const keys = new Set(unstored.keys());
  try {
    for (const key of Object.keys(localStorage)) if (key.startsWith(PREFIX)) keys.add(key.slice(PREFIX.length));
  } catch {
    // There is no storage.
  }
  return [...keys].filter((key) => key.startsWith(start)).map(recall).filter(Boolean);
}
