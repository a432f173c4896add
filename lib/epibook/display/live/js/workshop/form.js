// The reader's choices for a fit: what each column observes, what to estimate, and the noise.

import { html } from "../dom.js";
import { namesIn } from "../model/formulas.js";
import { stemOf, unique } from "../model/groups.js";

const NOISES = [["normal", "normal (least squares)"], ["poisson", "Poisson"], ["negative_binomial", "negative binomial"]];
const MOST_CHOICES = 60;

const option = ([value, label]) => html("option", { value }, label);

/** All that a column could observe, as groups of options. Each value is a kind and a name. */
function observables(model) {
  const changes = (name) => [...namesIn(model.expression(name))].some((each) => !model.parameters.has(each));
  const levels = unique([...model.shown, ...model.parts.states, ...model.definitions]).slice(0, MOST_CHOICES).filter(changes);
  const flows = unique([...[...model.namedRates.keys()].map(stemOf), ...model.namedRates.keys()]).slice(0, MOST_CHOICES);
  return [
    ["How many there are", levels.map((name) => [`level ${name}`, name])],
    ["New since the row before", flows.map((name) => [`count ${name}`, `${name}, new in each row`])],
    ["All so far", flows.map((name) => [`total ${name}`, `${name}, running total`])],
  ].filter(([, options]) => options.length);
}

/** `saved` holds earlier choices, as `state()` gives them. `changed` is called after each new one. */
export function createForm(saved, changed) {
  const pairs = (list) => new Map(Array.isArray(list) ? list.filter(Array.isArray) : []);
  const [observed, factors] = [pairs(saved?.observed), pairs(saved?.factors)];
  const ticked = new Set(Array.isArray(saved?.ticked) ? saved.ticked : ["beta", "gamma"]);
  const [columnsBox, estimatesBox] = [html("div", { class: "eb-columns" }), html("div", { class: "eb-ticks" })];
  const noise = html("select", {}, ...NOISES.map(option));
  noise.value = NOISES.some(([kind]) => kind === saved?.noise) ? saved.noise : "normal";
  const element = html("div", { class: "eb-form" },
    html("fieldset", {}, html("legend", {}, "What each column observes"), columnsBox),
    html("fieldset", {}, html("legend", {}, "What to estimate"), estimatesBox),
    html("label", {}, html("b", {}, "Noise"), " ", noise));
  element.addEventListener("change", changed);
  let [rows, names, builtFor] = [[], [], ""];

  function choice(label, options, kept, name, otherwise) {
    const select = html("select", { "aria-label": label }, ...options);
    const offered = [...select.options].map(({ value }) => value);
    select.value = [kept.get(name), ...otherwise].find((value) => offered.includes(value));
    select.addEventListener("change", () => kept.set(name, select.value));
    return select;
  }

  function tick(name) {
    const box = Object.assign(html("input", { type: "checkbox" }), { checked: ticked.has(name) });
    box.addEventListener("change", () => ticked[box.checked ? "add" : "delete"](name));
    return html("label", {}, box, " ", name);
  }

  return {
    element,
    /** Offer the names of a model and a table. Only a column that has the very name of a state or a flow is matched unasked. */
    offer(model, table, afresh = false) {
      const [groups, parameters] = [observables(model), [...model.parameters.keys()].slice(0, MOST_CHOICES)];
      names = [...parameters, ...[...model.parts.states].slice(0, MOST_CHOICES).map((state) => `${state}(0)`)];
      const columns = table.columns.map(({ name }) => name);
      const signature = JSON.stringify([groups, names, columns]);
      if (signature === builtFor && !afresh) return;
      builtFor = signature;
      rows = columns.map((name) => {
        const options = [option(["", "not used"]), ...groups.map(([label, each]) => html("optgroup", { label }, ...each.map(option)))];
        const what = choice(`${name} observes`, options, observed, name, [`level ${name}`, `count ${name}`, ""]);
        const factor = choice(`${name} is scaled by`, [["", "1"], ...parameters.map((x) => [x, x])].map(option), factors, name, [""]);
        return { name, what, factor };
      });
      columnsBox.replaceChildren(...rows.map(({ name, what, factor }) => html("div", {}, html("span", {}, name), what, html("span", {}, "times ", factor))));
      estimatesBox.replaceChildren(...names.map(tick));
    },
    observe: (name, what) => observed.set(name, what),
    /** The `columns`, `estimate` and `noise` of a task. */
    chosen(table) {
      const columns = rows.filter(({ what }) => what.value).map(({ name, what, factor }) => ({
        ...table.columns.find((column) => column.name === name),
        formula: [factor.value, what.value.slice("level ".length)].filter(Boolean).join("*"),
        isTotal: what.value.startsWith("total"),
      }));
      return { columns, estimate: names.filter((name) => ticked.has(name)), noise: noise.value };
    },
    state: () => ({ observed: [...observed], factors: [...factors], ticked: [...ticked], noise: noise.value }),
  };
}
