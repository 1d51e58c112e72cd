// Asks routes.py, behind the local server or in this tab's own worker.

import { content } from "./content.js";
import { showLoading } from "./status.js";

const GIVE_UP_MS = 10000;
const carry = content.worker ? byWorker() : byServer();

/** There is no bench to ask. Any other error is a refusal, in words for the user. */
export class Lost extends Error {}

export async function ask(path, query = {}, body = undefined) {
  const [status, kind, text] = await carry(path, query, JSON.stringify(body));
  if (status !== 200) throw new Error(text);
  return kind.includes("json") ? JSON.parse(text) : text;
}

function byServer() {
  const bench = Math.random().toString(36).slice(2); // each tab has its own
  return async (path, query, body) => {
    try {
      const reply = await fetch(`${path}?${new URLSearchParams({ ...query, bench })}`, {
        ...(body && { method: "POST", headers: { "Content-Type": "application/json" }, body }),
        signal: AbortSignal.timeout(GIVE_UP_MS),
      });
      return [reply.status, reply.headers.get("Content-Type"), await reply.text()];
    } catch {
      throw new Lost("The server does not answer: start soft8261 lab again.");
    }
  };
}

function byWorker() {
  const worker = new Worker("worker.js", { type: "module" });
  const waiting = []; // it answers in order
  let lost;
  worker.onerror = ({ message = "its worker did not load" }) => {
    lost = new Lost(`The bench has stopped: reload the page. (${message})`);
    worker.terminate();
    for (const { reject } of waiting.splice(0)) reject(lost);
  };
  worker.onmessage = ({ data }) => {
    if (Array.isArray(data)) waiting.shift().resolve(data);
    else if (data >= content.worker.bytes) showLoading("Starting the bench…");
    else {
      const [done, all] = [data, content.worker.bytes].map((bytes) => (bytes / 1e6).toFixed(1));
      showLoading(`Loading the bench: ${done} of ${all} MB`, done / all);
    }
  };
  worker.postMessage(content.worker);
  showLoading("Loading the bench", 0);
  return async (path, query, body = "") => {
    if (lost) throw lost;
    worker.postMessage([`/${path}?${new URLSearchParams(query)}`, body]);
    return new Promise((resolve, reject) => waiting.push({ resolve, reject }));
  };
}
