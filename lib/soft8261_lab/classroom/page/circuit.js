// Brings the drawing in index.html to life: the gates, the readings and the current's path.

import { byId, setText } from "./dom.js";
import { quantity } from "./format.js";

export function drawCircuit({ readings, path, part, controls, circuit }) {
  byId("circuit").dataset.circuit = circuit ?? "board";
  setText(byId("chip"), part);
  setText(byId("vdd_v"), quantity(readings?.vdd_v, "V"));
  setText(byId("vm_v"), `VM ${quantity(readings?.vm_v, "V")}`);
  setText(byId("current_a"), quantity(readings?.current_a, "A"));
  for (const gate of ["co", "do"]) drawGate(byId(gate), readings?.[gate]);

  // What hangs on a board is not known, but the cell's current must run through it.
  const pieces = controls || !path.length ? path : [...path, "charger"];
  for (const piece of byId("flow").children) {
    piece.classList.toggle("is-live", pieces.includes(piece.dataset.piece));
  }
  const way = !path.includes("cell") ? "" : readings.current_a > 0 ? "charge" : "discharge";
  byId("arrows").dataset.way = way;
  setText(byId("route"), readings ? route(way, path, readings.current_a) : "");
  if (controls) drawDevices(controls);
}

function route(way, path, current_a) {
  if (!way && path.length > 1) return "The charger feeds the load";
  if (!way) return Math.abs(current_a) < 0.0005 ? "No current" : "Almost no current";
  const diode = ["co", "do"].find((gate) => path.includes(`${gate}-diode`));
  const through = diode ? `${diode.toUpperCase()}’s body diode` : "both FETs";
  return `${way === "charge" ? "Charging" : "Discharging"} through ${through}`;
}

function drawGate(gate, isOn) {
  gate.classList.toggle("is-off", isOn === false);
  gate.classList.toggle("is-unknown", isOn === undefined);
  setText(gate.querySelector("text"), isOn === undefined ? "?" : isOn ? "on" : "OFF");
}

function drawDevices({ load, load_a, charger, charger_a, charger_v }) {
  const loads = {
    steady: ["load", `${load_a} A`],
    pulsed: ["pulses", `${load_a} A`],
    short: ["dead", "short"],
  };
  const chargers = {
    dp4056: ["DP4056", `${charger_a} A`],
    supply: [`${charger_v} V`, `${charger_a} A`],
  };
  for (const [id, lines] of [
    ["load", loads[load]],
    ["charger", chargers[charger]],
  ]) {
    byId(id).classList.toggle("is-absent", !lines);
    byId(id)
      .querySelectorAll("text")
      .forEach((text, n) => setText(text, (lines ?? ["no", id])[n]));
  }
}
