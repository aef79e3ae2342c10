// The limits that gauges and charts show, lowest first, each with the alarm that watches it.

export function speedLimits(design, state) {
  const watched = { alarm: "overspeed", tone: "warning", value: design.limits.overspeed };
  const tuned = Math.abs(watched.value - state.allowable_speed_rpm) > 0.5;
  return ascending([
    { name: tuned ? "Alarm" : "Allowable", ...watched },
    tuned && { name: "Allowable", value: state.allowable_speed_rpm },
    { name: "Critical", alarm: "critical_speed", tone: "critical", value: state.critical_speed_rpm },
  ]);
}

// Every start may pass the preload for a moment, which is no trouble until it lasts.
export function thrustLimits(design, state) {
  const watched = { alarm: "overthrust", tone: "warning", value: design.limits.overthrust, mayPassBriefly: true };
  const limits = [
    design.preload_n > 0 && { name: "Preload", value: design.preload_n },
    { name: "Maximum", value: state.max_thrust_n },
  ];
  const same = limits.find((limit) => Math.abs(limit.value - watched.value) < 0.05);
  return ascending([...limits.filter((limit) => limit !== same), { name: same?.name ?? "Alarm", ...watched }]);
}

// In percent of the rated life used. The config gives life_low as what is left, and so does its label.
export function wearLimits(design) {
  const left = design.limits.life_low;
  return [
    { name: "Life low", alarm: "life_low", tone: "warning", value: 100 - left, figure: `${left}\u00a0% left` },
    { name: "Rated life", alarm: "life_exhausted", tone: "critical", value: 100 },
  ];
}

// The highest limit that the value is past and whose alarm is active.
export function broken(limits, value, alarms = []) {
  const isActive = (name) => alarms.some(({ alarm, active }) => alarm === name && active);
  return limits.findLast((limit) => value > limit.value && isActive(limit.alarm));
}

function ascending(limits) {
  return limits.filter((limit) => limit && limit.value != null).sort((a, b) => a.value - b.value);
}
