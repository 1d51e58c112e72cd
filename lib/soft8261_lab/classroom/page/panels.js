// Which panel stands beside the bench, the line of help, and the first visit's introduction.

import { content } from "./content.js";
import { byId, setText } from "./dom.js";
import { recall, remember } from "./memory.js";

const tabs = document.querySelectorAll("[data-panel]");
const narrow = matchMedia("(max-width: 62em)"); // as in style.css

/** "" leaves the bench alone. */
export function openPanel(name) {
  for (const tab of tabs) tab.ariaCurrent = tab.dataset.panel === name;
  for (const panel of byId("panels").children) panel.hidden = panel.id !== name;
  byId("panels").hidden = !name;
}

/** Where both fit, the sheet stands beside the bench. */
export function goHome() {
  openPanel(narrow.matches ? "" : "sheets");
}

for (const tab of tabs) tab.addEventListener("click", () => openPanel(tab.dataset.panel));
goHome();

for (const kind of ["pointerover", "focusin"]) {
  document.addEventListener(kind, ({ target }) => {
    const help = target.closest("[data-help]")?.dataset.help;
    if (help) setText(byId("help"), help);
  });
}
for (const node of document.querySelectorAll("[data-help]")) {
  (node.control ?? node).ariaDescription = node.dataset.help;
}

byId("term-list").innerHTML = content.terms; // from the project's own Markdown
byId("introduce").addEventListener("click", () => byId("intro").showModal());
byId("intro").addEventListener("close", () => remember("introduced", "yes"));
if (!recall("introduced")) byId("intro").showModal();
