// The steps together make one request for a quote, and a saved request fills them again.

import {compute, withProgress} from "./api.js";
import {searchWith} from "./best.js";
import * as claims from "./claims.js";
import {$} from "./dom.js";
import * as experience from "./experience.js";
import {reporting} from "./faults.js";
import {Fault, isObject, leftOver, readFields, showWhatApplies, tidy, withMore, withoutNulls, writeFields} from "./fields.js";
import * as profile from "./profile.js";
import * as result from "./result.js";
import * as tail from "./tail.js";
import * as treaties from "./treaties.js";

const STEPS = [claims, experience, tail, profile, treaties];
// A record spells out these defaults, for which the page leaves its fields empty.
const DEFAULTS = {
  structure: "separate", retained: false, method: "auto", levels: [0.9, 0.99, 0.995],
  frequency_family: "poisson", confidence: 0.9, what_if: true,
};
let pricedRequest = null;  // As text, to see whether the inputs have changed since.

/** The request of the page for these treaties, but for its claims. */
function model(cover) {
  const {more, ...further} = readFields($("further"));
  const shown = withoutNulls({...claims.read(), ...experience.read(), ...tail.read(), ...profile.read(), ...cover, ...further});
  const box = $("further").querySelector("textarea");
  if (more && "claims" in more) throw new Fault("Choose the claims in step 1, not in this JSON.", box);
  if (more?.estimator && Object.keys(shown.estimator).length === 1) delete shown.estimator;  // The page names one unasked.
  return withoutNulls(withMore(shown, more, box));
}

async function price(signal) {
  const given = await claims.claims();
  if (profile.isUnread()) throw new Fault("The risk profile has not been read. Settle its question, choose another, or remove it.", $("profile-file"));
  const inputs = model(treaties.read()), request = {claims: given, ...inputs};
  const computed = await compute("pricing/quote", request, signal);
  pricedRequest = JSON.stringify(inputs);
  checkForChanges();
  await result.show(request, computed, signal);
}

function checkForChanges() {
  try {
    result.markOutdated(JSON.stringify(model(treaties.read())) !== pricedRequest);
  } catch {
    result.markOutdated(true);
  }
}

/** Fill the steps. What they cannot show goes to the further options, so that nothing is lost. */
function write(request) {
  const {runs, seed} = request;
  writeFields($("further"), {runs, seed});
  for (const step of STEPS) step.write(request);
  const {treaties: _, ...others} = request;
  const more = leftOver(others, model(treaties.isStarted() ? treaties.read() : {}));
  if (more) {
    const shown = leftOver(request, more) ?? {};
    for (const step of STEPS) step.write(shown);
    writeFields($("further"), {runs, seed, more});
  }
  $("further").open = Boolean(more);
}

/** Figures by year wait as JSON until there are claims. Move them to their table, and keep any edits. */
function writeAgain() {
  if (profile.isUnread()) return;
  try {
    write(model(treaties.read()));
  } catch (error) {
    if (!(error instanceof Fault)) throw error;  // A field is half filled in, so they stay as JSON.
  }
}

function howToReadAgain(reading) {
  if (!reading) return "Choose their file, and check that it is read as before.";
  const {column, sheet, scale} = reading.read_as;
  const parts = [column && `the column ${column}`, sheet && `the sheet ${sheet}`, scale && `amounts times ${scale}`];
  return `Choose ${reading.name}, and check that it is read as before: ${parts.filter(Boolean).join(", ") || "a list of amounts"}.`;
}

/** A saved request, or a saved quote, whose record holds its request. */
async function load() {
  const [file] = $("load").files;
  if (!file) return;
  const saved = await file.text().then(JSON.parse).catch(() => null);
  $("load").value = "";
  const found = saved?.record ? {...saved.record.choices, claims: saved.record.dataset && {dataset: saved.record.dataset}} : saved;
  if (!isObject(found) || !Array.isArray(found.treaties)) throw new Fault(`${file.name} is not a saved request for a quote.`, $("load"));
  const {claims: given, ...request} = withoutNulls(found);
  claims.afterNextClaims(null);
  const isThere = await claims.useClaims(given).then(() => Boolean(given), error => {
    if (error.status !== 404) throw error;
    return false;
  });
  write(tail.withEstimator(leftOver(request, DEFAULTS)));
  if (isThere) return;
  claims.afterNextClaims(writeAgain);
  throw new Fault(`The request is loaded, but this service does not hold its claims. ${howToReadAgain(saved.record?.reading)}`, $("file"));
}

$("form").onsubmit = event => {
  event.preventDefault();
  reporting(() => withProgress("Pricing.", price))();
};
$("form").addEventListener("input", () => showWhatApplies($("form")), {capture: true});
$("form").addEventListener("input", checkForChanges);
$("form").addEventListener("change", event => tidy(event.target));
$("form").addEventListener("claims", () => {
  pricedRequest = null;
  result.markOutdated(true);
});
$("load").onchange = reporting(load);
tail.followWith(model);
searchWith(model);
treaties.add();
