// The panels that are text: the verdict, the clock, the timers and the events.

import { byId, element, fill, setText } from "./dom.js";
import { clock } from "./format.js";

const spaced = (name) => name.replaceAll("_", " ");

/** `share` is from 0 to 1, or undefined while there is no telling. */
export function showLoading(text, share) {
  setText(byId("loading-text"), text);
  if (share === undefined) byId("loaded").removeAttribute("value");
  else byId("loaded").value = share;
}

export function showStatus(view) {
  const { readings, state } = view;
  document.body.dataset.source = view.source;
  byId("loading").hidden = true;
  byId("bench").hidden = false;
  document.body.className = readings ? "" : "is-stale";
  if (!readings) showVerdict("stale", "not live", view.sentences);
  else {
    const tone = state[0] === "normal" ? "normal" : "tripped";
    showVerdict(tone, state.map(spaced).join(" + "), view.sentences);
  }
  setText(byId("clock"), readings ? clock(readings.time_s) : "");
  setText(byId("pace"), view.is_behind ? "slowed" : view.is_paused ? "paused" : "");
  setText(byId("hardware"), view.hardware ?? "");
  if (view.port) setText(byId("board"), `Board on ${view.port}, read-only`);
}

export function showLost(why) {
  document.body.className = "is-lost";
  showLoading(why, 0);
  showVerdict("stale", "not live", [why]);
}

function showVerdict(tone, title, sentences) {
  byId("verdict").dataset.tone = tone;
  setText(byId("state"), title);
  fill(byId("sentences"), sentences, (sentence) => element("p", sentence));
}

export function showTimers({ timers, part }) {
  fill(byId("timers"), timers, (timer) => {
    const row = byId("timer").content.firstElementChild.cloneNode(true);
    const [name, condition] = row.cells;
    const [bar, text] = row.querySelectorAll("progress, span");
    name.textContent = bar.ariaLabel = timer.name;
    condition.textContent = timer.condition;
    bar.value = timer.share;
    text.textContent = timer.text;
    row.classList.toggle("is-tripped", timer.is_tripped);
    return row;
  });
  const hidden =
    "This part keeps its timers to itself. Measure them with the scope and the events.";
  byId("timers").parentNode.hidden = !timers.length;
  byId("no-timers").hidden = timers.length > 0;
  setText(byId("no-timers"), part === "unknown" ? hidden : "Waiting for the board.");
}

export function showLog(log) {
  fill(byId("log"), log.toReversed(), ({ time_s, title, text }) => {
    const words = element("span", element("strong", spaced(title)), title && text && " · ", text);
    return element("li", element("time", time_s === null ? "" : clock(time_s)), words);
  });
}
