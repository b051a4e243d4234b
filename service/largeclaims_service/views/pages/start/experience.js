// Step 2: the period, the money, the size of the portfolio, the trend and the development.

import {ask, chart, following} from "./api.js";
import * as claims from "./claims.js";
import {$, element, showChart} from "./dom.js";
import {textOf} from "./faults.js";
import {isObject, readFields, writeFields} from "./fields.js";
import {readColumn, showCounts, showYears, writeColumn} from "./years.js";

const fields = $("form").elements;
const PERIOD = ["first_year", "last_year", "reporting_threshold"];
const MONEY = ["inflation", "index", "price_year"];

export function read() {
  const {measure, size_priced, trend, develop, ...request} = readFields($("experience-fields"));
  if (trend === "fit") request.frequency_trend = "fit";
  if (develop === "history") request.development ??= "auto";
  if (develop === "own") request.development ??= {reported: []};  // The service names what is missing.
  request.index = readColumn("index");
  if (measure) return {...request, exposures: readColumn("size"), exposure: size_priced};
  return {...request, subject_premiums: readColumn("size"), rate_changes: readColumn("rate_change"), subject_premium: size_priced};
}

const only = (request, names) => Object.fromEntries(names.map(name => [name, request[name]]));

/** The fields that say which claims count, and in which money. */
export function periodAndMoney() {
  const request = read(), isIndexed = request.inflation !== undefined || request.index !== undefined;
  return only(request, isIndexed ? [...PERIOD, ...MONEY] : PERIOD);
}

export function write(request) {
  const {development, frequency_trend} = request;
  const isOwn = isObject(development) && (development.reported || development.amount_factors);
  writeFields($("experience-fields"), {
    ...request,
    measure: request.exposures || request.exposure ? "exposure" : undefined,
    size_priced: request.subject_premium ?? request.exposure,
    trend: typeof frequency_trend === "number" ? "given" : frequency_trend,
    frequency_trend: frequency_trend === "fit" ? undefined : frequency_trend,
    develop: development && (isOwn ? "own" : "history"),
  });
  layOutYears();
  writeColumn("size", request.subject_premiums ?? request.exposures);
  writeColumn("rate_change", request.rate_changes);
  writeColumn("index", request.index);
}

function layOutYears() {
  const year = name => /^\d{4}$/.test(fields[name].value.trim()) ? Number(fields[name].value) : undefined;
  const listed = claims.summary ?? {}, size = fields.measure.value ? "Exposure" : "Premium";
  fields.first_year.placeholder = listed.first_year ?? "";
  fields.last_year.placeholder = listed.last_year ?? "";
  $("size-header").textContent = size;
  $("size-priced").textContent = `${size} of the year priced`;
  showYears(year("first_year") ?? listed.first_year ?? NaN, year("last_year") ?? listed.last_year ?? NaN, year("price_year"), !fields.measure.value);
}

const isShown = () => $("experience").open && claims.summary?.first_year != null;

const countClaims = following(async signal => {
  if (!isShown()) return;
  const json = {claims: await claims.claims(), ...only(read(), PERIOD), family: "poisson"};
  const {years, counts} = await ask("estimation/frequency", {json, signal});
  showCounts(years, counts);
}, () => showCounts());

const drawDevelopment = following(async signal => {
  if (!isShown() || fields.develop.value !== "history") return $("development-chart").replaceChildren();
  const {tail_factor, count_tail_factor} = read().development;
  const json = {claims: await claims.claims(), ...periodAndMoney(), tail_factor, count_tail_factor};
  showChart($("development-chart"), await chart("estimation/development", json, signal), "The development of the claims");
}, error => $("development-chart").replaceChildren(element("p", {className: "question"}, textOf(error))));

function refresh() {
  layOutYears();
  countClaims();
  drawDevelopment();
}

$("experience").ontoggle = $("experience").oninput = refresh;
$("form").addEventListener("claims", refresh);
