// Set-ups, from a sheet's step or the address, which always holds the present one for a reload or a
// link. Most of one is for setups.py; the sheet, the scope's knobs and a note are the page's own.

import { byId, setText } from "./dom.js";
import { order, tellDone } from "./orders.js";
import { showSheet, withOwnCode } from "./sheets.js";

const SETTLE_MS = 300; // browsers limit how often the address may change
let [shown, timer] = ["", 0];

export const linkTo = (setup) => `${location.href.split("#")[0]}#${setup}`;

/** Takes the page's own part of a set-up, and returns the bench's. */
function takeOwn(setup) {
  const pairs = new URLSearchParams(setup);
  const take = (name) => [pairs.get(name), pairs.delete(name)][0];
  const span = take("span_us");
  byId("hold").checked = take("hold") === "1";
  byId("span").value = [...byId("span").options].some(({ value }) => value === span) ? span : 0;
  showSheet(take("sheet"));
  take("note");
  return pairs.toString();
}

export function openAddress() {
  clearTimeout(timer);
  shown = "";
  const pairs = new URLSearchParams(location.hash.slice(1));
  const note = (byId("note").value = (pairs.get("note") ?? "").slice(0, byId("note").maxLength));
  setText(byId("link-note").lastElementChild, note);
  byId("link-note").hidden = !note;
  return takeOwn(pairs);
}

export function showAddress(setup) {
  const own = {
    sheet: byId("sheet").value,
    hold: +byId("hold").checked,
    span_us: +byId("span").value,
    note: byId("note").value,
  };
  const link = linkTo(`${setup}&${new URLSearchParams(Object.entries(own).filter(([, it]) => it))}`);
  if (link === shown) return;
  byId("link").value = shown = link;
  clearTimeout(timer);
  timer = setTimeout(() => history.replaceState(null, "", link), SETTLE_MS);
}

addEventListener("hashchange", () => order("setup", openAddress()));
for (const button of document.querySelectorAll("button[data-setup]")) {
  button.addEventListener("click", () => {
    const setup = takeOwn(withOwnCode(button.dataset.setup));
    order("setup", setup, () => tellDone("The bench is set up."));
  });
}
