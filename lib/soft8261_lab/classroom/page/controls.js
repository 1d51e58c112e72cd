// The controls. Each sends its name and value, and then stands where the server says it does.

import { byId, fill, setText } from "./dom.js";

const named = document.querySelectorAll("input[name], select[name]");
const edited = new Set(); // boxes with typing in them that has not been sent
let shownSetting = "";

export function listen(send) {
  for (const button of document.querySelectorAll("button[name]")) {
    button.addEventListener("click", () => send(button.name));
  }
  for (const input of named) {
    input.addEventListener("input", () => edited.add(input));
    input.addEventListener("change", () => {
      edited.delete(input);
      send(input.name, input.value);
    });
    // The cell drifts as it charges, so the same number again is a change too.
    input.addEventListener("keydown", ({ key }) => {
      if (key === "Enter" && input.type === "number" && !edited.has(input)) {
        send(input.name, input.value);
      }
    });
  }
  byId("settings").addEventListener("submit", (event) => {
    event.preventDefault();
    send("set", { [byId("setting").value]: byId("value").value });
  });
  byId("setting").addEventListener("change", showValue);
  document.addEventListener("keydown", ({ key }) => {
    if (key === "Escape") setText(byId("problem"), "");
  });
}

export function showControls(view) {
  const options = [...view.parts.map((part) => [part, part]), ["Unknown part", "unknown"]];
  fill(byId("part"), options, ([text, value]) => new Option(text, value));
  const values = { ...view.controls, part: view.part };
  for (const input of named) {
    const value = String(values[input.name]);
    const isInUse = edited.has(input) || (input.type === "number" && input.matches(":focus"));
    if (input.type === "radio") input.checked = input.value === value;
    else if (!isInUse && input.value !== value) input.value = value;
  }
  byId("pause").name = view.is_paused ? "run" : "pause";
  setText(byId("pause"), view.is_paused ? "Run" : "Pause");
  byId("reveal").hidden = view.part !== "unknown";
  byId("settings").firstElementChild.disabled = view.part === "unknown";
  showSettings(view.settings);
}

function showSettings(settings) {
  const select = byId("setting");
  const option = (name) => new Option(name, name, false, name === "overcharge_mv");
  fill(select, Object.keys(settings), option);
  for (const each of select.options) each.dataset.now = settings[each.value] ?? "none";
  showValue();
}

/** Only when the setting or its value has changed, so as not to undo typing. */
function showValue() {
  const option = byId("setting").selectedOptions[0];
  const setting = `${option?.value} = ${option?.dataset.now}`;
  if (setting !== shownSetting) byId("value").value = option?.dataset.now ?? "";
  shownSetting = setting;
}
