// The sheets, as sheets.py renders them: boxes that are kept, and readings that are checked.

import { ask } from "./backend.js";
import { content } from "./content.js";
import { byId, element } from "./dom.js";
import { recall, remember } from "./memory.js";

const MINE = "unknown=mine"; // a sheet's word for this student's unknown part

export const withOwnCode = (setup) => setup.replace(MINE, `unknown=${recall("code")}`);

/** From the project's own Markdown, and never from a user. */
function rendered(html) {
  return Object.assign(element("div"), { innerHTML: html });
}

function article({ title, html, answers }, n) {
  const node = rendered(html);
  const heading = [...node.querySelectorAll("h3")].find((it) => it.textContent === "On the board");
  const board = element("details", element("summary", heading.textContent));
  while (heading.nextSibling) board.append(heading.nextSibling);
  board.append(element("h4", "The bench with two supplies"), rendered(content.board));
  board.lastChild.className = board.lastChild.previousSibling.className = "reference";
  heading.replaceWith(board);
  if (answers) {
    node.append(element("details", element("summary", "Answers"), rendered(answers)));
    node.lastChild.className = "answers reference";
  }
  byId("sheet").append(new Option(title, n + 1));
  return node;
}

export const articles = content.sheets.map(article);
byId("sheet-texts").append(...articles);
export const boxes = [...byId("sheets").querySelectorAll("[data-key]")];

export function showSheet(number) {
  if (articles[number - 1]) byId("sheet").value = +number;
  articles.forEach((node, n) => (node.hidden = n !== byId("sheet").selectedIndex));
}

const verdictKey = (box) => `${box.dataset.key} verdict`;

function showVerdict(box) {
  const [tone, text = ""] = recall(verdictKey(box)).split("|");
  Object.assign(box.parentNode.nextSibling, { className: tone, textContent: text });
}

async function check(box) {
  const { setup, quantity, unit, within } = box.dataset;
  const typed = box.value;
  if (!typed.trim()) return;
  const output = box.parentNode.nextSibling;
  try {
    if (setup.includes(MINE) && !recall("code")) throw new Error("Set up step 1 first.");
    const reading = { setup: withOwnCode(setup), quantity, unit, within, typed };
    const { agrees, text } = await ask("check", {}, reading);
    if (box.value !== typed) return;
    remember(verdictKey(box), `${agrees ? "agrees" : "differs"}|${text}`);
    showVerdict(box);
  } catch ({ message }) {
    Object.assign(output, { className: "", textContent: `Not checked. ${message}` });
  }
}

/** For when the unknown part has changed. */
export function checkAgain() {
  boxes.filter((box) => box.dataset.setup?.includes(MINE)).forEach(check);
}

export function showWork() {
  for (const box of boxes) {
    if (box.value !== recall(box.dataset.key)) box.value = recall(box.dataset.key);
    if (box.dataset.quantity) showVerdict(box);
  }
}

export function write(box, text) {
  remember(box.dataset.key, text);
  if (!box.dataset.quantity) return;
  remember(verdictKey(box), "");
  showVerdict(box);
}

showWork();
for (const box of boxes) {
  box.addEventListener("input", () => write(box, box.value));
  if (!box.dataset.quantity) continue;
  box.addEventListener("change", () => check(box));
  if (!recall(verdictKey(box))) check(box);
}
addEventListener("storage", showWork); // another tab has written
byId("sheet").addEventListener("change", () => showSheet());
