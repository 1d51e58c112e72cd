// The service worker: one whole edition of the lab, or none. export.py puts EDITION and FILES above.

const FAMILY = `soft8261 ${registration.scope} `; // other sites may share this origin's caches
const CACHE = FAMILY + EDITION;

async function keep() {
  const cache = await caches.open(CACHE);
  const keepOne = async (name) => {
    const isFixed = name.startsWith("pyodide-"); // its name has its version
    const kept = isFixed && (await caches.match(name));
    const reply = kept || (await fetch(name, { cache: isFixed ? "force-cache" : "reload" }));
    if (!reply.ok) throw new Error(`${name}: ${reply.status}`);
    await cache.put(name, new Response(reply.body, reply)); // no page may open from a redirect
  };
  await Promise.all(FILES.map(keepOne));
  await skipWaiting();
}

async function dropOthers() {
  const others = (await caches.keys()).filter((name) => name.startsWith(FAMILY) && name !== CACHE);
  await Promise.all(others.map((name) => caches.delete(name)));
  await clients.claim();
}

addEventListener("install", (event) => event.waitUntil(keep()));
addEventListener("activate", (event) => event.waitUntil(dropOthers()));
addEventListener("fetch", (event) => {
  const name = event.request.url.split(/[?#]/)[0].replace(registration.scope, "") || "index.html";
  if (!FILES.includes(name)) return;
  const kept = caches.match(name, { cacheName: CACHE, ignoreVary: true });
  event.respondWith(kept.then((reply) => reply ?? fetch(event.request)));
});
