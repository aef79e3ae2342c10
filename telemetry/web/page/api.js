// Talks to the daemon. Addresses are relative, so the page also works under a proxy's path.

export const axisLink = (axis) => `#/axis/${encodeURIComponent(axis)}`;

export function address(path, parameters = {}) {
  const query = new URLSearchParams(Object.entries(parameters).filter(([, value]) => value));
  return `api/v1/${path}?${query}`;
}

async function request(url, options) {
  const response = await fetch(url, { signal: AbortSignal.timeout(20_000), ...options }).catch(() => {
    throw new Error("The daemon did not answer.");
  });
  const body = await response.json().catch(() => null);
  if (response.ok && body) return body;
  throw new Error(body?.error ?? `The daemon's answer could not be read (HTTP ${response.status}).`);
}

export async function newestEvents(filter) {
  return (await request(address("events", filter))).reverse();
}

export function history(axis, spanS) {
  return request(address(`axes/${encodeURIComponent(axis)}/history`, { span_s: spanS }));
}

export const schedule = (axis) => request(address("schedule", { axis }));

export const plan = (question) => request(address("plan", question));

export function act(axis, command, token) {
  const headers = { "Content-Type": "application/json" };
  // Authorization is left to the login of a proxy.
  if (token) headers["Twind-Token"] = token;
  const body = JSON.stringify(command);
  return request(address(`axes/${encodeURIComponent(axis)}/actions`), { method: "POST", headers, body });
}

// Loads in step with the live frames, so nothing is asked of a daemon that is away.
// tick loads again once the last result is everyMs() old; now does so at once.
export function refresher(everyMs, load, show, fail) {
  let dueAt = 0;
  let latest = 0;
  async function now() {
    const turn = ++latest;
    dueAt = Infinity;
    const [outcome] = await Promise.allSettled([load()]);
    if (turn !== latest) return;
    const loaded = outcome.status === "fulfilled";
    dueAt = performance.now() + (loaded ? everyMs() : 3000);
    if (loaded) show(outcome.value);
    else fail(outcome.reason.message);
  }
  return { now, tick: () => performance.now() >= dueAt && now() };
}
