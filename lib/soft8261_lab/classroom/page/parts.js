// The catalogue, its search, and the unknown part, whose code is kept until another is drawn.

import { content } from "./content.js";
import { byId, element, setText } from "./dom.js";
import { recall, remember } from "./memory.js";
import { order, tellDone } from "./orders.js";
import { goHome, openPanel } from "./panels.js";
import { checkAgain } from "./sheets.js";

const squeezed = (text) => text.toLowerCase().replace(/[-_]/g, "").replaceAll(",", ".");
let shownCode = "";

function fit(name, value) {
  order(name, value, () => tellDone("The bench starts again with that part."));
  goHome();
  byId("part").focus();
}

const entries = content.parts.map((part) => {
  const rows = part.numbers.length ? part.numbers : [["Its maker publishes no numbers."]];
  const button = element("button", element("b", part.name), " ", element("small", part.maker));
  for (const row of rows) button.append(" ", element("span", ...row.map((it) => element("i", it))));
  button.disabled = !part.numbers.length;
  button.addEventListener("click", () => fit("part", part.name));
  const numbers = part.numbers.flatMap((row) => row.slice(1));
  // People also write "TI" for Texas Instruments, and 4.280 V as 4280 mV.
  const initials = part.maker.replace(/(\w)\S*\s*/g, "$1");
  const millivolts = numbers.map((it) => it.replace(/^(\d)\.(\d{3})\sV$/, "$1$2 mV"));
  const words = [part.name, part.maker, initials, part.order, ...numbers, ...millivolts];
  return { ...part, button, item: element("li", button), words: squeezed(words.join(" ")) };
});

function search() {
  const typed = byId("search").value.replace(/(\d)(m?v|[mµ]?s)(?=\s|$)/gi, "$1 $2");
  const wanted = squeezed(typed).split(/\s+/);
  const found = entries.filter(
    ({ words, is_candidate }) =>
      (is_candidate || !byId("candidates").checked) && wanted.every((it) => words.includes(it)),
  );
  byId("part-list").replaceChildren(...found.map(({ item }) => item));
  setText(byId("found"), `${found.length} of ${entries.length} parts`);
}

byId("search").addEventListener("input", search);
byId("candidates").addEventListener("change", search);
byId("unknown").addEventListener("click", () => fit("unknown", recall("code")));
byId("draw").addEventListener("click", () => fit("unknown", ""));
byId("part").addEventListener("click", () => {
  openPanel("parts");
  byId("search").select();
});
search();

export function showPart({ part, code, may_reveal }) {
  byId("reveal").hidden = !may_reveal;
  if (code && code !== shownCode && code !== recall("code")) {
    remember("code", code);
    checkAgain();
  }
  shownCode = code;
  if (byId("part").textContent === part) return;
  setText(byId("part"), part);
  for (const { name, button } of entries) button.ariaCurrent = name === part;
}
