// Draws the scope. A row is [time_s, vdd_v, vm_v, current_a, co, do], and holds until the next.

import { byId, fill } from "./dom.js";
import { duration, fixed, quantity } from "./format.js";

// `share` is of the height; `least` is the smallest range, so that noise does not fill a lane.
const LANES = [
  { key: "vdd_v", name: "VDD", unit: "V", share: 0.27, least: 0.05 },
  { key: "vm_v", name: "VM", unit: "V", share: 0.31, least: 0.1 },
  { key: "current_a", name: "I", unit: "A", share: 0.22, least: 0.2 },
  { key: "co", name: "CO", share: 0.1 },
  { key: "do", name: "DO", share: 0.1 },
];
const [LEFT, RIGHT, TOP, BOTTOM, GAP, INSET] = [76, 8, 20, 20, 6, 7];
const DIVISIONS = 10;
const [LABEL_WIDTH, LABEL_HALF, TIME_WIDTH] = [180, 7, 62];
const STEPS = [0.01, 0.05, 0.2, 0.5, 2];

export function drawScope({ scope, levels }, isArmed) {
  const svg = byId("scope");
  if (!svg.clientWidth) return; // a panel covers the bench
  const zoom = parseFloat(getComputedStyle(document.documentElement).fontSize) / 15;
  const [width, height] = [svg.clientWidth / zoom, svg.clientHeight / zoom];
  svg.setAttribute("viewBox", `0 0 ${width} ${height}`);
  const [right, bottom] = [width - RIGHT, height - BOTTOM];
  const x = (time_s) => LEFT + ((time_s - scope.from_s) / scope.span_s) * (right - LEFT);

  const [backs, fronts] = [[], []];
  let top = TOP;
  LANES.forEach((lane, n) => {
    const box = { top, right, height: lane.share * (bottom - TOP + GAP) - GAP };
    const points = scope.rows.map((row) => [x(row[0]), row[n + 1]]);
    // At a trip VM leaps by volts, which would flatten the millivolts that caused it.
    const lead =
      scope.trip_s !== null && lane.key === "vm_v" ? points.filter(([at]) => at < x(0)) : points;
    const limits = lane.unit
      ? range(
          lead.map(([, value]) => value),
          lane.least,
        )
      : [0, 1];
    backs.push([
      "rect",
      { class: "lane", x: LEFT, y: top, width: right - LEFT, height: box.height },
    ]);
    fronts.push(
      ...laneShapes(
        lane,
        box,
        limits,
        points,
        levels.filter((it) => it.channel === lane.key),
      ),
    );
    top += box.height + GAP;
  });
  const marks = [...timeShapes(scope, x, bottom), ...tripShapes(scope, x, bottom, isArmed)];
  fill(svg, [...backs, ...marks, ...fronts], shape);
}

function shape([tag, attributes, text = ""]) {
  const node = document.createElementNS(byId("scope").namespaceURI, tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.textContent = text;
  return node;
}

function laneShapes(lane, box, [low, high], points, levels) {
  const inset = Math.min(INSET, box.height / 6);
  const depth = (value) => inset + ((high - value) / (high - low)) * (box.height - 2 * inset);
  const y = (value) => box.top + Math.min(Math.max(depth(value), 0), box.height);
  const last = points.at(-1)?.[1] ?? low;
  const beyond = depth(last) < 0 ? "↑" : depth(last) > box.height ? "↓" : "";
  const middle = box.top + box.height / 2;
  const tick = (value, text) => ["text", { class: "tick", x: LEFT - 5, y: y(value) + 4 }, text];
  const label = (value) =>
    `${fixed(value, high - low < 1 ? 2 : high - low < 10 ? 1 : 0)} ${lane.unit}`;
  const steps = points.map(
    ([x, value], n) => `${n ? "H" : "M"}${x.toFixed(1)}${n ? "V" : " "}${y(value).toFixed(1)}`,
  );
  return [
    ["text", { class: `name ${lane.key}`, x: 0, y: middle + 5 }, lane.name],
    ...(lane.unit
      ? [tick(high, label(high)), tick(low, label(low))]
      : [tick(0.5, last ? "on" : "off")]),
    ["path", { class: `trace ${lane.key}`, d: steps.join("") }],
    ...levelShapes(
      levels.filter(({ value }) => low <= value && value <= high),
      y,
      box,
      points,
    ),
    [
      "text",
      { class: `beyond ${lane.key}`, x: box.right - 4, y: middle },
      beyond && `${beyond} ${quantity(last, lane.unit)}`,
    ],
  ];
}

/** Round limits that hold all the values. */
function range(values, least) {
  let [low, high] = values.length ? [Math.min(...values), Math.max(...values)] : [0, 0];
  const missing = Math.max(least - (high - low), 0);
  [low, high] = [low - missing / 2, high + missing / 2];
  const step = STEPS.find((size) => high - low < 12 * size) ?? STEPS.at(-1);
  const slack = 0.02; // of a step: a microampere of leakage must not add a whole one
  return [Math.floor(low / step + slack) * step, Math.ceil(high / step - slack) * step];
}

/** The part's levels, as far as there is room. A label takes the side that the trace leaves free. */
function levelShapes(levels, y, box, points) {
  const traced = points.filter(([x]) => x < LEFT + LABEL_WIDTH).map(([, value]) => y(value));
  const taken = [];
  const isClear = (middle, others) => others.every((at) => Math.abs(at - middle) > LABEL_HALF + 1);
  const fits = (middle) =>
    Math.abs(middle - box.top - box.height / 2) < box.height / 2 - LABEL_HALF / 2 &&
    isClear(middle, taken);
  return levels
    .toSorted((a, b) => b.value - a.value)
    .flatMap(({ name, value }) => {
      const at = y(value);
      const sides = [at - LABEL_HALF, at + LABEL_HALF].filter(fits);
      const middle = sides.find((side) => isClear(side, traced)) ?? sides[0];
      if (middle === undefined) return [];
      taken.push(middle - LABEL_HALF / 2, middle + LABEL_HALF / 2);
      return [
        ["line", { class: "level", x1: LEFT, x2: box.right, y1: at, y2: at }],
        ["text", { class: "level", x: LEFT + 4, y: middle + 4 }, `${name} ${quantity(value, "V")}`],
      ];
    });
}

function timeShapes({ from_s, span_s }, x, bottom) {
  const first = Math.round((from_s / span_s) * DIVISIONS);
  const labelEvery = Math.ceil((TIME_WIDTH * DIVISIONS) / (x(from_s + span_s) - LEFT));
  return Array.from({ length: DIVISIONS + 1 }, (_, n) => first + n).flatMap((division) => {
    const time_s = (division * span_s) / DIVISIONS;
    const line = ["line", { class: "grid", x1: x(time_s), x2: x(time_s), y1: TOP, y2: bottom }];
    const text = division ? duration(time_s, span_s / 2) : "0";
    const isCutOff = division && division === first + DIVISIONS;
    return division % labelEvery || isCutOff
      ? [line]
      : [line, ["text", { class: "time", x: x(time_s), y: bottom + 16 }, text]];
  });
}

function tripShapes({ trip_s, delay_s, from_s }, x, bottom, isArmed) {
  const caption = (text, at) => ["text", { class: "caption", x: at, y: TOP - 6 }, text];
  if (trip_s === null) return [caption(isArmed ? "Waiting for a gate to go off" : "Rolling", LEFT)];
  const shapes = [
    caption("Held", 0),
    caption(`${trip_s.toFixed(trip_s < 100 ? 4 : 1)} s`, x(0) + 4),
    ["line", { class: "trip", x1: x(0), x2: x(0), y1: TOP - 16, y2: bottom }],
  ];
  if (delay_s) {
    const start = x(Math.max(-delay_s, from_s));
    shapes.push(
      ["rect", { class: "cause", x: start, y: 0, width: x(0) - start, height: bottom }],
      [
        "text",
        { class: "delay", x: Math.min((start + x(0)) / 2, x(0) - 48), y: TOP - 6 },
        `delay ${duration(delay_s)}`,
      ],
    );
  }
  return shapes;
}
