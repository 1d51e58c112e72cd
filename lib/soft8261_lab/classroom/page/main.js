// The page's one loop: send what the user did, ask for the view, draw it.

import { openAddress, showAddress } from "./address.js";
import { ask } from "./backend.js";
import { drawCircuit } from "./circuit.js";
import { content } from "./content.js";
import { showControls } from "./controls.js";
import { showCursors } from "./cursors.js";
import { byId } from "./dom.js";
import { keepOffline } from "./offline.js";
import { deliver, tellProblem, waiting } from "./orders.js";
import "./paper.js";
import { showPart } from "./parts.js";
import { drawScope } from "./scope.js";
import { showSettings } from "./settings.js";
import "./share.js";
import { showLog, showLost, showStatus, showTimers } from "./status.js";

const FRAME_MS = 50;
const RETRY_MS = 1000;
let setup = openAddress();
let isLive = false;

const look = () => ask("view", { span_us: byId("span").value, hold: +byId("hold").checked });

async function nextView() {
  if (isLive) await deliver();
  const view = await look();
  if (!view.is_new) return view;
  // A first visit, or a server that has been started again.
  const setUp = (value) => ask("control", {}, { name: "setup", value });
  await setUp(setup).catch(({ message }) => {
    tellProblem(`The link’s set-up was not used. ${message}`);
    return setUp("");
  });
  return look();
}

function show(view) {
  showStatus(view);
  // A view from before the user's latest change would put that control back.
  if (view.controls && !waiting.length) {
    showControls(view);
    showSettings(view);
    showPart(view);
    showAddress((setup = view.setup));
  }
  showTimers(view);
  showLog(view.log);
  drawCircuit(view);
  drawScope(view, byId("hold").checked);
  showCursors(view.scope);
}

for (let isFirst = true; ; ) {
  const view = await nextView().catch(({ message }) => showLost(message));
  isLive = Boolean(view);
  if (view) show(view);
  else waiting.length = 0;
  if (view && isFirst && content.worker) keepOffline();
  isFirst &&= !view;
  await new Promise((wake) => setTimeout(wake, view ? FRAME_MS : RETRY_MS));
  if (document.hidden) await new Promise(requestAnimationFrame); // which waits until it is seen
}
