// The page's one loop: send what the user did, ask for the view, draw it.

import { drawCircuit } from "./circuit.js";
import { listen, showControls } from "./controls.js";
import { byId, setText } from "./dom.js";
import { drawScope } from "./scope.js";
import { showLog, showLost, showStatus, showTimers } from "./status.js";

const FRAME_MS = 50;
const RETRY_MS = 1000;
const GIVE_UP_MS = 10000;
const waiting = [];

async function ask(path, options) {
  return fetch(path, { ...options, signal: AbortSignal.timeout(GIVE_UP_MS) });
}

async function send(control) {
  const reply = await ask("control", {
    method: "POST",
    headers: { "Content-Type": "application/json" },
    body: JSON.stringify(control),
  });
  setText(byId("problem"), await reply.text());
}

async function fetchView() {
  while (waiting.length) await send(waiting.shift());
  const reply = await ask(`view?span_us=${byId("span").value}&hold=${+byId("hold").checked}`);
  return reply.json();
}

function show(view) {
  showStatus(view);
  // A view from before the user's latest change would put that control back.
  if (view.controls && !waiting.length) showControls(view);
  showTimers(view);
  showLog(view.log);
  drawCircuit(view);
  drawScope(view, byId("hold").checked);
}

listen((name, value) => waiting.push({ name, value }));
for (;;) {
  const view = await fetchView().catch(() => null);
  if (view) show(view);
  else {
    waiting.length = 0;
    showLost();
  }
  await new Promise((wake) => setTimeout(wake, view ? FRAME_MS : RETRY_MS));
}
