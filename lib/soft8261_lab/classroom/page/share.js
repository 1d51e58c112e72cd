// What leaves the page: this set-up's link, links to unknown parts with their key, and the trace.

import { linkTo } from "./address.js";
import { ask } from "./backend.js";
import { byId, download, element } from "./dom.js";
import { tellDone, tellProblem } from "./orders.js";

let dealt = []; // rows of number, link, code and part

byId("only-here").hidden = !["127.0.0.1", "localhost", "[::1]"].includes(location.hostname);

function on(id, kind, act) {
  byId(id).addEventListener(kind, (event) => {
    event.preventDefault();
    act().catch(({ message }) => tellProblem(message));
  });
}

async function save(name, columns) {
  const rows = [["number", "link", "code", "part"], ...dealt].map((row) => row.slice(0, columns));
  const line = (row) => `${row.map((cell) => `"${cell}"`).join(",")}\r\n`;
  download(`soft8261-${name}.csv`, "text/csv", rows.map(line).join(""));
}

on("copy", "click", async () => {
  byId("link").select();
  if (!navigator.clipboard) return tellDone("The link is selected: copy it with Ctrl-C.");
  await navigator.clipboard.writeText(byId("link").value);
  tellDone("The link is copied.");
});
on("deal", "submit", async () => {
  const key = Object.entries(await ask("deal", { count: byId("students").value }));
  dealt = key.map(([code, part], n) => [n + 1, linkTo(`unknown=${code}&sheet=6`), code, part]);
  const rows = dealt.map(([number, href, code, part]) => {
    const cells = [number, Object.assign(element("a", code), { href, target: "_blank" }), part];
    return element("tr", ...cells.map((cell) => element("td", cell)));
  });
  byId("key").replaceChildren(...rows);
  byId("dealt").hidden = false;
});
on("save-key", "click", () => save("key", 4));
on("save-links", "click", () => save("links", 2));
on("csv", "click", async () => download("soft8261-trace.csv", "text/csv", await ask("trace.csv")));
