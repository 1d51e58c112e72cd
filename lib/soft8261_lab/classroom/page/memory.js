// What this browser keeps between visits. Each entry has its own key, so tabs do not undo each other.

import { byId, setText } from "./dom.js";

const PREFIX = `soft8261 ${new URL(".", location).pathname} `; // labs may share an origin
const unsaved = new Map(); // where the browser will not store

export function recall(key) {
  try {
    return unsaved.get(key) ?? localStorage.getItem(PREFIX + key) ?? "";
  } catch {
    return "";
  }
}

export function remember(key, text) {
  try {
    if (text) localStorage.setItem(PREFIX + key, text);
    else localStorage.removeItem(PREFIX + key);
    unsaved.delete(key);
  } catch {
    unsaved.set(key, text);
    setText(byId("kept"), "This browser will not keep your work. Save it before you leave.");
    if (key !== "introduced") setText(byId("problem"), byId("kept").textContent);
  }
}
