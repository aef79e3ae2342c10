// The limits that gauges and charts show, lowest first. A value past one takes its tone.

export function speedLimits(design, state) {
  const alarm = design.limits.overspeed;
  const tuned = Math.abs(alarm - state.allowable_speed_rpm) > 0.5;
  return ascending([
    { name: "Allowable", value: state.allowable_speed_rpm, tone: tuned ? "" : "warning" },
    tuned && { name: "Alarm", value: alarm, tone: "warning" },
    { name: "Critical", value: state.critical_speed_rpm, tone: "critical" },
  ]);
}

export function thrustLimits(design, state) {
  const alarm = design.limits.overthrust;
  const limits = [
    design.preload_n > 0 && {
      name: "Preload",
      value: design.preload_n,
      tone: alarm === design.preload_n ? "warning" : "",
    },
    { name: "Maximum", value: state.max_thrust_n, tone: "critical" },
  ];
  const tuned = !limits.some((limit) => limit.value === alarm);
  return ascending([...limits, tuned && { name: "Alarm", value: alarm, tone: "warning" }]);
}

// In percent of the rated life used.
export function wearLimits(design) {
  return [
    { name: "Life low", value: 100 - design.limits.life_low, tone: "warning" },
    { name: "Rated life", value: 100, tone: "critical" },
  ];
}

export const passed = (limits, value) => limits.findLast((limit) => limit.tone && value > limit.value);

const ascending = (limits) => limits.filter((limit) => limit && limit.value != null).sort((a, b) => a.value - b.value);
