// The controls. Each sends its name and value, and then stands where the bench says it does.

import { byId, setText } from "./dom.js";
import { order } from "./orders.js";

const knobs = byId("bench").querySelectorAll("input[name], select[name]");
const choices = byId("bench").querySelectorAll(".choice button");
const edited = new Set(); // boxes with typing that has not been sent, and a slider in the hand

for (const button of byId("bench").querySelectorAll("button[name]")) {
  button.addEventListener("click", () => order(button.name, button.value));
}
for (const knob of knobs) {
  const send = () => order(knob.name, knob.value);
  knob.addEventListener("input", () => {
    edited.add(knob);
    if (knob.type === "range") send();
  });
  knob.addEventListener("change", () => {
    edited.delete(knob);
    if (knob.type !== "range") send();
  });
  knob.addEventListener("blur", () => edited.delete(knob));
  // The cell drifts as it charges, so the same number again is a change too.
  knob.addEventListener("keydown", ({ key }) => {
    if (key === "Enter" && knob.type === "number" && !edited.has(knob)) send();
  });
}
// An arrow only moves along a row: on the way from None to Pulsed there must be no Steady.
for (const button of choices) {
  button.addEventListener("keydown", ({ key }) => {
    if (key === "ArrowLeft") button.previousElementSibling?.focus();
    if (key === "ArrowRight") button.nextElementSibling?.focus();
  });
}

export function showControls({ controls, circuit, is_paused }) {
  const values = { ...controls, slide: controls.cell_v, circuit };
  for (const knob of knobs) {
    const value = String(values[knob.name]);
    const isInUse = edited.has(knob) || (knob.type === "number" && knob.matches(":focus"));
    if (!isInUse && knob.value !== value) knob.value = value;
  }
  for (const button of choices) button.ariaPressed = button.value === values[button.name];
  byId("pause").name = is_paused ? "run" : "pause";
  setText(byId("pause"), is_paused ? "Run" : "Pause");
}
