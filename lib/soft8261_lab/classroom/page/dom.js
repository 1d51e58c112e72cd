// Small helpers. Text only ever goes in as text, never as markup.

export const byId = (id) => document.getElementById(id);

/** Leaves an unchanged node alone, so that a screen reader does not repeat it. */
export function setText(node, text) {
  if (node.textContent !== text) node.textContent = text;
}

export function element(tag, ...children) {
  const node = document.createElement(tag);
  node.append(...children);
  return node;
}

const drawnFrom = new WeakMap();

/** Rebuilds a node's children, but only when their data has changed. */
export function fill(node, items, make) {
  const key = JSON.stringify(items);
  if (drawnFrom.get(node) === key) return;
  drawnFrom.set(node, key);
  node.replaceChildren(...items.map(make));
}

export function download(name, type, text) {
  const link = element("a");
  link.href = URL.createObjectURL(new Blob([text], { type }));
  link.download = name;
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60000);
}
