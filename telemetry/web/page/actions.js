// What a person can do to an axis, and the dialogs that ask for the details.

import { act } from "./api.js";
import { html, setText } from "./dom.js";
import { sentence, title } from "./format.js";
import { person, token } from "./settings.js";

const field = (label, control) => html("label", { class: "field" }, label, control);
const who = (required) =>
  field("Who", html("input", { name: "by", value: person.get(), required, maxlength: 100, autocomplete: "name" }));
const why = (required) => field("Why", html("textarea", { name: "note", rows: 2, required, maxlength: 1000 }));

const shelvings = { "15 minutes": 900, "1 hour": 3600, "8 hours": 28_800, "1 day": 86_400, "1 week": 604_800 };

const services = [
  ["adjust", "Adjusted", "The bolts were set or the shaft was cleaned. Wear is kept, and the lead is learned afresh."],
  ["replace", "Replaced the screw", "Wear starts again from zero. The old screw's record stays in the log."],
  ["set-wear", "Set the wear", "For a screw that ran before twind watched it. This overwrites what was counted."],
  ["add-wear", "Add wear", "For wear that twind did not see, such as that since a restored backup."],
];

const guideServices = [
  ["replace-guides", "Replaced the guide bushings", "Their wear starts again from zero. The screw's is kept."],
  ["set-guide-wear", "Set the bushings' wear", "For bushings that are older or newer than twind takes them to be."],
];

const measures = { operating_h: "Operating hours", revolutions: "Revolutions", life_used: "Rated lives (0.4 is 40 %)" };

function wearFields() {
  const amount = html("input", { name: "operating_h", type: "number", min: 0, step: "any", required: true });
  const options = Object.entries(measures).map(([value, name]) => html("option", { value }, name));
  const measure = html("select", { onchange: () => (amount.name = measure.value) }, options);
  return html("fieldset", { class: "pair", hidden: true, disabled: true }, field("Wear", amount), field("In", measure));
}

function serviceFields(withGuides) {
  const wear = wearFields();
  const lives = html("input", { name: "life_used", type: "number", min: 0, step: "any", required: true });
  const guideWear = html("fieldset", { hidden: true, disabled: true }, field(measures.life_used, lives));
  function onchange({ target }) {
    wear.hidden = wear.disabled = !["set-wear", "add-wear"].includes(target.value);
    guideWear.hidden = guideWear.disabled = target.value !== "set-guide-wear";
  }
  const choices = [...services, ...(withGuides ? guideServices : [])].map(([value, name, effect]) =>
    html(
      "label",
      { class: "choice" },
      html("input", { type: "radio", name: "action", value, required: true }),
      html("span", {}, name, html("small", {}, effect)),
    ),
  );
  const what = html("fieldset", { onchange }, html("legend", {}, "What was done"), choices);
  return [what, wear, guideWear, who(true), why(true)];
}

function shelveFields() {
  const options = Object.entries(shelvings).map(([name, value]) =>
    html("option", { value, selected: value === 3600 }, name),
  );
  return [
    html("p", { class: "muted" }, "A shelved alarm asks for no attention until its time is up."),
    field("For", html("select", { name: "duration_s" }, options)),
    who(false),
    why(false),
  ];
}

export function operator(axis, access, done, withGuides = false) {
  async function send({ token: secret = token.get(), ...command }) {
    if (command.action === "add-wear") Object.assign(command, { action: "set-wear", add: true });
    await act(axis, command, secret);
    token.set(secret);
    if (command.by) person.set(command.by);
    done();
  }

  function ask(heading, verb, command, fields, problem = "") {
    const error = html("p", { class: "error", role: "alert" }, sentence(problem));
    const submit = html("button", { class: "primary" }, verb);
    const secret = html("input", {
      name: "token",
      type: "password",
      required: true,
      pattern: "[!-~]+",
      autocomplete: "current-password",
    });
    secret.value = token.get();

    async function onsubmit(event) {
      event.preventDefault();
      const entries = [...new FormData(event.target)].map(([name, value]) => [
        name,
        name in measures || name === "duration_s" ? Number(value) : value,
      ]);
      submit.disabled = true;
      await send({ ...command, ...Object.fromEntries(entries) }).then(
        () => dialog.close(),
        (failure) => setText(error, sentence(failure.message)),
      );
      submit.disabled = false;
    }

    const cancel = html("button", { type: "button", onclick: () => dialog.close() }, "Cancel");
    const dialog = html(
      "dialog",
      { "aria-label": heading, onclose: () => dialog.remove() },
      html(
        "form",
        { onsubmit },
        html("h2", {}, heading),
        fields,
        access === "token" && field("Token", secret),
        error,
        html("div", { class: "buttons" }, cancel, submit),
      ),
    );
    document.body.append(dialog);
    dialog.showModal();
  }

  // One press is enough, unless the token is needed or something goes wrong.
  const atOnce = (action) => (alarm) => {
    const askFirst = (failure) =>
      ask(`${title(alarm)} on ${axis}`, title(action), { action, alarm }, [who(false)], failure?.message);
    if (access === "token" && !token.get()) askFirst();
    else send({ action, alarm, by: person.get() }).catch(askFirst);
  };

  return {
    acknowledge: atOnce("acknowledge"),
    unshelve: atOnce("unshelve"),
    shelve: (alarm) => ask(`${title(alarm)} on ${axis}`, "Shelve", { action: "shelve", alarm }, shelveFields()),
    service: () => ask(`Service on ${axis}`, "Log the service", {}, serviceFields(withGuides)),
    tickOff: (task) =>
      ask(`${sentence(task)} on ${axis}`, "Tick off", { action: "done", task }, [who(true), why(true)]),
  };
}
