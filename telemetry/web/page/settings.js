// Remembers a few choices in the browser. Where storage is blocked they last until the page is closed.

function setting(storage, name) {
  let value = "";
  const attempt = (use) => {
    try {
      use(window[storage]);
    } catch {
      // The value stays in memory.
    }
  };
  attempt((store) => (value = store.getItem(name) ?? ""));
  return {
    get: () => value,
    set(next) {
      value = next;
      attempt((store) => store.setItem(name, next));
    },
  };
}

export const theme = setting("localStorage", "twind.theme");
export const person = setting("localStorage", "twind.person");
export const period = setting("localStorage", "twind.period");
export const token = setting("sessionStorage", "twind.token");
