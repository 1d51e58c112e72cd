// The student's work as one document, to print or to save. What they typed goes in as text.

import { content } from "./content.js";
import { byId, download, element } from "./dom.js";
import { recall } from "./memory.js";
import { articles, boxes, showWork, write } from "./sheets.js";

const BOXES = "[data-key]";
const HEAD = `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<title>soft8261 lab work</title>`;

const isWrittenIn = (node) => [...node.querySelectorAll(BOXES)].some(({ value }) => value.trim());

function sheet(article, n) {
  const copy = article.cloneNode(true);
  copy.hidden = false;
  const board = copy.querySelector("details");
  if (isWrittenIn(article.querySelector("details"))) {
    board.replaceWith(element("h3", board.firstChild.textContent), ...[...board.children].slice(1));
  }
  for (const node of copy.querySelectorAll("details, button, .reference")) node.remove();
  for (const box of copy.querySelectorAll(BOXES)) {
    const isLong = box.matches("textarea");
    const text = element(isLong ? "div" : "span", recall(box.dataset.key) || (isLong ? "" : "____"));
    text.className = "written";
    if (box.dataset.unit && /[VAs]\s*$/i.test(text.textContent)) box.nextElementSibling.remove();
    box.replaceWith(text);
  }
  const isOfUnknown = article.querySelector('[data-setup^="unknown"]') && recall("code");
  if (isOfUnknown) copy.prepend(element("p", `The code of the unknown part: ${recall("code")}`));
  return [element("h2", content.sheets[n].title), copy];
}

/** The sheets that have been written on, or else the open one, blank. */
function paper() {
  const wanted = articles.some(isWrittenIn) ? isWrittenIn : ({ hidden }) => !hidden;
  const name = Object.assign(element("span", recall("name")), { className: "written" });
  const node = element(
    "div",
    element("h1", "soft8261 lab work"),
    element("p", "Name: ", name),
    element("p", new Date().toLocaleString(undefined, { dateStyle: "long", timeStyle: "short" })),
    ...articles.flatMap((article, n) => (wanted(article) ? sheet(article, n) : [])),
  );
  node.className = "paper";
  return node;
}

byId("save").addEventListener("click", () => {
  const style = [...byId("paper-style").sheet.cssRules].map((rule) => rule.cssText).join("\n");
  const name = ["soft8261-lab", ...(recall("name").match(/[\p{L}\p{N}]+/gu) ?? [])].join("-");
  download(`${name}.html`, "text/html", `${HEAD}\n<style>${style}</style>\n${paper().outerHTML}\n`);
});
byId("print").addEventListener("click", () => print());
addEventListener("beforeprint", () => byId("printed").replaceChildren(paper()));
byId("clear").addEventListener("click", () => {
  if (!confirm("Clear your name and all that you have written, on every sheet?")) return;
  for (const box of boxes) write(box, "");
  showWork();
});
