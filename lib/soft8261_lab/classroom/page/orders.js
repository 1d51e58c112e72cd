// What the user has asked of the bench, in order, and the page's word on how it went.

import { ask, Lost } from "./backend.js";
import { byId, setText } from "./dom.js";

const DONE_MS = 2500;
export const waiting = [];
let doneTimer;

/** `then` is called if the bench takes it. Of a slider's drag, only the latest place is kept. */
export function order(name, value, then) {
  if (name === "slide" && waiting.at(-1)?.name === name) waiting.pop();
  waiting.push({ name, value, then });
}

export async function deliver() {
  while (waiting.length) {
    const { name, value, then } = waiting.shift();
    try {
      await ask("control", {}, { name, value });
      tellProblem("");
      then?.();
    } catch (error) {
      if (error instanceof Lost) throw error;
      tellProblem(error.message);
    }
  }
}

export const tellProblem = (text) => setText(byId("problem"), text);

export function tellDone(text) {
  setText(byId("done"), text);
  clearTimeout(doneTimer);
  doneTimer = setTimeout(() => setText(byId("done"), ""), DONE_MS);
}

byId("problem").addEventListener("click", () => tellProblem(""));
document.addEventListener("keydown", ({ key }) => key === "Escape" && tellProblem(""));
