// Two cursors on the scope, and what they measure. A place is a share of the screen's width.

import { byId, element, fill } from "./dom.js";
import { duration, quantity } from "./format.js";

const [NUDGE, SNAP, EDGE] = [0.002, 0.02, 0.1];
const UNITS = ["V", "V", "A"];
const handles = [...byId("cursors").children];
const places = [0.2, 0.6];
let screen = { from_s: 0, span_s: 1, rows: [] };

const placeOf = (time_s) => (time_s - screen.from_s) / screen.span_s;

/** Where a signal jumps by a good share of its range. */
function edges() {
  const { rows } = screen;
  const jumps = [1, 2, 3, 4, 5].flatMap((n) => {
    const values = rows.map((row) => row[n]);
    const least = EDGE * (Math.max(...values) - Math.min(...values));
    return rows.filter((row, at) => at && Math.abs(row[n] - values[at - 1]) > least);
  });
  return jumps.map(([time_s]) => placeOf(time_s)).sort((a, b) => a - b);
}

handles.forEach((handle, n) => {
  const move = (place) => {
    places[n] = Math.min(Math.max(place, 0), 1);
    showCursors(screen);
  };
  handle.addEventListener("pointerdown", ({ pointerId }) => handle.setPointerCapture(pointerId));
  handle.addEventListener("pointermove", ({ pointerId, clientX }) => {
    if (!handle.hasPointerCapture(pointerId)) return;
    const { left, width } = byId("cursors").getBoundingClientRect();
    const place = (clientX - left) / width;
    const [nearest] = edges().sort((a, b) => Math.abs(a - place) - Math.abs(b - place));
    move(Math.abs(nearest - place) < SNAP ? nearest : place);
  });
  handle.addEventListener("keydown", (event) => {
    const to = {
      ArrowLeft: places[n] - NUDGE,
      ArrowRight: places[n] + NUDGE,
      PageDown: edges().findLast((edge) => edge < places[n]) ?? places[n],
      PageUp: edges().find((edge) => edge > places[n]) ?? places[n],
      Home: 0,
      End: 1,
    }[event.key];
    if (to === undefined) return;
    event.preventDefault();
    move(to);
  });
});

export function showCursors(scope) {
  screen = scope;
  byId("cursors").hidden = byId("measures").hidden = !byId("has-cursors").checked;
  if (byId("cursors").hidden) return;
  const [a, b] = places.map((place) => {
    const row = scope.rows.findLast(([time_s]) => placeOf(time_s) <= place);
    const isTraced = row && place <= placeOf(scope.rows.at(-1)[0]);
    return [scope.from_s + place * scope.span_s, ...(isTraced ? row.slice(1, 4) : [NaN, NaN, NaN])];
  });
  const rows = Object.entries({ A: a, B: b, "B − A": b.map((value, n) => value - a[n]) }).map(
    ([name, [time_s, ...levels]]) => [
      name,
      duration(Number(time_s.toFixed(9)), scope.span_s / 2),
      ...levels.map((level, n) => quantity(Number.isNaN(level) ? null : level, UNITS[n])),
    ],
  );
  fill(byId("measures").tBodies[0], rows, ([name, ...cells]) =>
    element("tr", element("th", name), ...cells.map((text) => element("td", text))),
  );
  handles.forEach((handle, n) => {
    handle.style.left = `${places[n] * 100}%`;
    handle.setAttribute("aria-valuenow", (places[n] * 100).toFixed(1));
    handle.setAttribute("aria-valuetext", rows[n].slice(1).join(", "));
  });
}
