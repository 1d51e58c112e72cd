// Numbers as an instrument shows them.

export function fixed(value, digits) {
  return (Number(value.toFixed(digits)) || 0).toFixed(digits).replace("-", "−");
}

export function quantity(value, unit) {
  return value == null ? `– ${unit}` : `${fixed(value, Math.abs(value) < 10 ? 3 : 2)} ${unit}`;
}

/** `scale_s` picks the unit, so that all the ticks of an axis share one. */
export function duration(seconds, scale_s = seconds) {
  const [factor, unit] = scale_s < 1e-3 ? [1e6, "µs"] : scale_s < 1 ? [1e3, "ms"] : [1, "s"];
  return `${Number((seconds * factor).toPrecision(4))} ${unit}`.replace("-", "−");
}

export const clock = (seconds) => `${seconds.toFixed(6)} s`;
