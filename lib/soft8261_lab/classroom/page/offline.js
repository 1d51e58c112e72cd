// Keeps an exported lab in the browser, and moves to a newer export when there is one.

import { byId, setText } from "./dom.js";

const workers = navigator.serviceWorker;

// The old copy is gone by then, and the address and the sheets survive a reload.
if (workers?.controller) workers.addEventListener("controllerchange", () => location.reload());

/** For once the bench runs, so that a first visit does not load Pyodide twice at once. */
export async function keepOffline() {
  const tell = (text) => setText(byId("offline"), text);
  if (!workers) return tell("Working offline needs an https address.");
  try {
    const registration = await workers.register("offline-worker.js");
    const { installing, active } = registration;
    if (active) registration.update().catch(() => {}); // as when there is no network
    else await activated(installing ?? registration.waiting);
    tell("Ready to work offline.");
  } catch {
    tell("This browser could not keep an offline copy.");
  }
}

function activated(worker) {
  return new Promise((resolve, reject) => {
    worker.onstatechange = () => ({ activated: resolve, redundant: reject })[worker.state]?.();
  });
}
