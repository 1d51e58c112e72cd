// The part's settings, each with its unit and a line of help. Nothing changes until Set or Enter.

import { content } from "./content.js";
import { byId, element, setText } from "./dom.js";
import { order, tellDone } from "./orders.js";

const boxes = new Map();

function row({ name, label, help, unit, options }) {
  const form = byId("setting").content.firstElementChild.cloneNode(true);
  const [caption, unitText, button, helpText] = form.children;
  const choices = options.map((text) => new Option(text));
  const box = choices.length ? element("select", ...choices) : element("input");
  Object.assign(box, { maxLength: 20, autocomplete: "off", ariaDescription: `${unit} ${help}` });
  box.ariaLabel = label;
  caption.append(label, box);
  button.ariaLabel = `Set ${label}`;
  unitText.textContent = unit;
  helpText.textContent = help;
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    order("adjust", { [name]: box.value }, () => {
      delete box.dataset.shown;
      tellDone(`${label} is set.`);
    });
  });
  boxes.set(name, box);
  return form;
}

for (const [title, settings] of Object.entries(content.settings)) {
  byId("setting-groups").append(element("h3", title), ...settings.map(row));
}

export function showSettings({ part, settings_shown }) {
  const isHidden = (byId("setting-groups").hidden = part === "unknown");
  const note = `These are the ${part}’s. A change lasts until Reset. “none” turns a rule off.`;
  setText(byId("settings-note"), isHidden ? "An unknown part keeps its settings to itself." : note);
  for (const [name, box] of boxes) {
    const value = settings_shown[name] ?? "";
    if (box.dataset.shown !== value) box.value = box.dataset.shown = value; // or typing would be lost
  }
}
