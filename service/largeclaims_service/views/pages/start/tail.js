// Step 3: the threshold and the fit. The premiums follow as they change.

import {ask, chart, following} from "./api.js";
import * as claims from "./claims.js";
import {$, element, list, showChart, table} from "./dom.js";
import * as experience from "./experience.js";
import {inWords, textOf} from "./faults.js";
import {readFields, setValue, writeFields} from "./fields.js";
import {rounded} from "./numbers.js";
import * as treaties from "./treaties.js";

// Until a treaty is entered, the effect of a threshold is shown on this one.
const LARGEST_CLAIM = {type: "lcr", k: 1, name: "The year's largest claim"};
// Few claims have few diagnostics. The slider then runs from half the threshold to twice it.
const FEWEST_STOPS = 8;
const STOPS_ABOUT_THE_THRESHOLD = Array.from({length: 21}, (_, step) => 2 ** (step / 10 - 1));
const threshold = $("form").elements.threshold;
let thresholds = [];  // The stops of the slider.
let studied = null;  // The request behind the diagnostics that are shown.

/** The estimator is always named, since a threshold alone would change it to maximum likelihood. */
export function read() {
  const request = readFields($("tail-fields"));
  return {...request, estimator: {name: request.family ? "mle" : "bayes", ...request.estimator}};
}

/** The same request with its estimator spelled out, as `read` gives it. */
export function withEstimator(request) {
  const isAutomatic = request.threshold === undefined && request.family === undefined;
  const estimator = request.estimator ?? {name: isAutomatic ? "bayes" : "mle"};
  const {family = "gpd", ...others} = request;
  return estimator.name === "bayes" && family === "gpd" ? {...others, estimator} : {...others, family, estimator};
}

export const write = request => writeFields($("tail-fields"), request);

/** A quick quote on these inputs, without intervals. */
export async function quickRequest(request) {
  const {profile, credibility, premium, retained, ...model} = request;
  return {claims: await claims.claims(), ...model, resamples: 0, what_if: false, levels: [], seed: 1};
}

function setStops(amounts) {
  thresholds = [...new Set(amounts.map(amount => Number(amount.toPrecision(3))))];
  Object.assign($("slider"), {max: thresholds.length - 1, disabled: !thresholds.length});
}

async function drawDiagnostics(signal) {
  const json = {claims: await claims.claims(), ...experience.periodAndMoney(), degroup: read().degroup};
  if (JSON.stringify(json) === studied) return;
  setStops([]);
  studied = null;
  const {diagnostics} = await ask("estimation/threshold", {json, signal}).catch(error => {
    if (error.status === 422) studied = JSON.stringify(json);  // Asking again would not help.
    throw error;
  });
  setStops(diagnostics.threshold);
  showChart($("diagnostics"), await chart("estimation/threshold", json, signal), "Mean excess and stability of the fit, by threshold");
  studied = JSON.stringify(json);
}

function showQuote(quote) {
  if (thresholds.length < FEWEST_STOPS) setStops(STOPS_ABOUT_THE_THRESHOLD.map(factor => factor * quote.threshold));
  const distances = thresholds.map(amount => Math.abs(amount - quote.threshold));
  if (document.activeElement !== $("slider")) $("slider").value = distances.indexOf(Math.min(...distances));
  $("slider").ariaValueText = rounded(quote.threshold);
  const estimates = Object.entries(quote.fit.parameters).filter(([name]) => name !== "threshold");
  const method = quote.fit.estimator.name === "bayes" ? "with the prior" : "without a prior";
  const fit = `${quote.fit.count.toLocaleString("en")} claims above ${rounded(quote.threshold)}, fitted ${method}: `
    + `${estimates.map(([name, value]) => `${name} ${rounded(value, 3)}`).join(", ")}.`;
  const rows = quote.treaties.map(row => [treaties.nameOf(row.treaty), rounded(row.pure_premium), rounded(row.burning_cost?.pure_premium)]);
  $("following").replaceChildren(element("p", {}, fit), table(["Treaty", "Pure premium", "Burning cost"], rows));
}

/** `model(treaties)` gives the request of the whole page for those treaties. */
export function followWith(model) {
  const markStale = stale => [$("following"), $("fit-chart")].forEach(part => part.classList.toggle("stale", stale));
  const follow = following(async signal => {
    if (!$("tail").open) return;
    await drawDiagnostics(signal).catch(error => {
      if (signal.aborted) throw error;
      $("diagnostics").replaceChildren(element("p", {className: "note"}, textOf(error)));
    });
    const json = await quickRequest(model(treaties.isStarted() ? treaties.read() : {treaties: [LARGEST_CLAIM]}));
    const quote = await ask("pricing/quote", {json, signal});
    showQuote(quote);
    $("following").classList.remove("stale");
    showChart($("fit-chart"), await chart("pricing/quote", json, signal), "The premiums, and the fit beside the claims");
    $("fit-chart").append(list(quote.warnings.map(warning => inWords(warning.message))));
    markStale(false);
  }, error => {
    $("following").replaceChildren(element("p", {className: "question"}, textOf(error)));
    $("fit-chart").replaceChildren();
    markStale(false);
  });
  const refresh = () => {
    markStale(true);
    follow();
  };
  $("tail").ontoggle = refresh;
  for (const name of ["input", "claims"]) $("form").addEventListener(name, refresh);
}

$("slider").oninput = () => setValue(threshold, thresholds[$("slider").value]);
