// The page's whole state lives in its address, as in #solve?board=6x4&rows=1122.0.2

export function currentState() {
  const [view, query] = location.hash.slice(1).split("?");
  return { board: "6x4", ...Object.fromEntries(new URLSearchParams(query)), view: view || "play" };
}

export function addressOf({ view, ...fields }) {
  const given = Object.entries(fields).filter(([, value]) => value !== "" && value != null);
  return `#${view}?${new URLSearchParams(given)}`;
}

/** Change some fields. With `replace`, Back does not return to the state before. */
export function go(changes, replace = false) {
  const address = addressOf({ ...currentState(), ...changes });
  if (replace) location.replace(address);
  else location.hash = address;
}

export const listIn = (field) => (field ? field.split("_") : []);
export const asField = (list) => list.join("_");
export const newGameNumber = () => String(Math.floor(Math.random() * 1e9));
