// Runs soft8261's own Python under Pyodide. The first message starts it; the rest are requests.
// It posts the bytes that it has loaded so far, and then a reply to each request.

const START = `
import json
from soft8261_lab.classroom.routes import respond
from soft8261_lab.classroom.simulated import SimulatedSession
session = SimulatedSession(*json.loads(arguments))
lambda target, body: json.dumps(respond(session, target, body))
`;
// Python compiles a zipped module once to learn its file's name, and again to run it. Answering the
// first question directly takes a third off the start.
const SITE = `
from zipimport import zipimporter
zipimporter.get_filename = lambda self, name: (
    f"{self.archive}/{self.prefix}{name.rpartition('.')[2]}"
    + ("/__init__.py" if self.is_package(name) else ".py")
)
`;
const TYPES = { wasm: "application/wasm", js: "text/javascript" };
const fetchPlainly = self.fetch.bind(self);
let loadedBytes = 0;
let started;

self.onmessage = async ({ data }) => {
  try {
    if (started) postMessage(JSON.parse((await started)(...data)));
    else await (started = start(data));
  } catch (error) {
    reportError(error);
  }
};

async function start({ names, session }) {
  const files = new Map(Object.entries(names).map(([name, served]) => [name, load(served)]));
  const [ownFile] = await Promise.all([load("python.json"), ...files.values()]);
  const sources = { ...(await ownFile.json()), "sitecustomize.py": SITE };

  // Pyodide asks for its files by their own names, and gets those that are already here.
  self.fetch = (url) => files.get(String(url).split("/").pop());
  const script = async (name) => import(URL.createObjectURL(await (await files.get(name)).blob()));
  const { loadPyodide } = await script("pyodide.mjs");
  const python = await loadPyodide({
    indexURL: new URL(".", location).href,
    createPyodideModule: (await script("pyodide.asm.mjs")).default,
    env: { PYTHONPATH: "/lab", PYTHONDONTWRITEBYTECODE: "1" },
    fsInit: async (disk) => {
      for (const [path, text] of Object.entries(sources)) {
        disk.mkdirTree(`/lab/${path}`.replace(/[^/]+$/, ""));
        disk.writeFile(`/lab/${path}`, text);
      }
    },
  });
  python.globals.set("arguments", session);
  return python.runPython(START);
}

/** A whole file, counted as it comes, under its right type whatever the server called it. */
async function load(name) {
  const reply = await fetchPlainly(name);
  if (!reply.ok) throw new Error(`${name}: ${reply.status}`);
  const chunks = [];
  const write = (chunk) => {
    chunks.push(chunk);
    postMessage((loadedBytes += chunk.length));
  };
  await reply.body.pipeTo(new WritableStream({ write }));
  return new Response(new Blob(chunks, { type: TYPES[name.split(".").pop()] }));
}
