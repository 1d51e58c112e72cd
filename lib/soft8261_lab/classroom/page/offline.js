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
    if (active) registration.update().catch(() => leaveIfWithdrawn(registration));
    else await activated(installing ?? registration.waiting);
    tell("Ready to work offline.");
  } catch {
    tell("This browser could not keep an offline copy.");
  }
}

/** With no network the copy must stay. If the lab has been taken down, it must not. */
async function leaveIfWithdrawn(registration) {
  const reply = await fetch("offline-worker.js", { cache: "no-store" }).catch(() => null);
  if (reply?.status !== 404) return;
  await registration.unregister();
  const own = (await caches.keys()).filter((name) => name.includes(` ${registration.scope} `));
  await Promise.all(own.map((name) => caches.delete(name)));
  setText(byId("offline"), "This lab has been taken down. Save your work.");
}

function activated(worker) {
  return new Promise((resolve, reject) => {
    worker.onstatechange = () => ({ activated: resolve, redundant: reject })[worker.state]?.();
  });
}
