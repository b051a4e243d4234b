// Step 4, continued: the best treaty for a budget.

import {compute, withProgress} from "./api.js";
import {$, element, list, showChart, table} from "./dom.js";
import {reporting} from "./faults.js";
import {Fault, readFields} from "./fields.js";
import {rounded} from "./numbers.js";
import {quickRequest} from "./tail.js";
import * as treaties from "./treaties.js";

function searchOf({priority, limit, most_k}) {
  const search = [{type: "xl", priority, limit: limit && {min: limit.min ?? limit.max, max: limit.max ?? limit.min}}];
  if (most_k >= 1) search.push({type: "lcr", k: {min: 1, max: most_k}});
  if (most_k >= 2) search.push({type: "ecomor", k: {min: 2, max: most_k}});
  return search;
}

function show(found) {
  const choices = found.by_type.map(kind => kind.best).filter(Boolean).sort((a, b) => b.capital_relief - a.capital_relief);
  const rows = choices.map(({treaty, cost, capital_relief}) => [
    treaties.nameOf(treaty),
    rounded(cost),
    rounded(capital_relief, 3),
    element("button", {type: "button", onclick: () => treaties.adopt(treaty), ariaLabel: `Add ${treaties.nameOf(treaty)} to the treaties`}, "Add to the treaties"),
  ]);
  const best = table(["Best of each type", "Cost", "Capital relief", ""], rows);
  $("found").replaceChildren(list(found.warnings.map(warning => warning.message)), rows.length ? element("div", {className: "scroll"}, best) : "");
}

/** `model(treaties)` gives the request of the whole page for those treaties. */
export function searchWith(model) {
  let searched = null;  // The inputs of the search that is shown, as text.
  const inputs = () => {
    const ranges = readFields($("best"));
    return {ranges, whole: model({treaties: [{type: "xl", priority: ranges.priority.min}], premium: treaties.readPremium()})};
  };
  const clear = () => {
    searched = null;
    $("found").replaceChildren();
    $("frontier").replaceChildren();
  };
  const clearIfOutdated = () => {
    try {
      if (searched && JSON.stringify(inputs()) !== searched) clear();
    } catch {
      clear();
    }
  };
  $("form").addEventListener("input", clearIfOutdated);
  $("form").addEventListener("claims", clear);
  $("search").onclick = reporting(() => withProgress("Searching for the best treaty.", async signal => {
    const {ranges, whole} = inputs(), {payments, discount_rate, ...request} = whole, {discounted, ...premium} = whole.premium ?? {};
    clear();
    const {severity, frequency} = (await compute("pricing/quote", await quickRequest(request), signal)).result;
    const json = {severity, frequency, search: searchOf(ranges), budget: ranges.budget, premium};
    const {result, view} = await compute("pricing/optimise", json, signal);
    const frontier = await view("svg", signal);
    show(result);
    showChart($("frontier"), frontier, "Capital relief against cost, for each type of treaty");
    searched = JSON.stringify({ranges, whole});
    clearIfOutdated();
    if (!searched) throw new Fault("The inputs changed during the search. Search again.", $("best").querySelector("input"));
  }));
  $("best").onkeydown = event => {
    if (event.key !== "Enter" || event.target.tagName !== "INPUT") return;
    event.preventDefault();
    $("search").click();
  };
}
