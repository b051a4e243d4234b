// Step 4: the treaties, how they relate, and their loadings.

import {$} from "./dom.js";
import {reporting} from "./faults.js";
import {Fault, leftOver, readFields, setValue, withMore, withoutNulls, writeFields} from "./fields.js";
import {exact, shifted} from "./numbers.js";

const DEFAULT_TERMS = {placed_share: 1, aggregate_deductible: 0};
const rows = () => [...$("treaties").children];
const exactPercent = share => `${exact(shifted(share, 2))}%`;

export function nameOf(treaty) {
  return treaty.placed_share < 1 ? `${coverOf(treaty)}, ${exactPercent(treaty.placed_share)} placed` : coverOf(treaty);
}

function coverOf(treaty) {
  const layer = () => `${treaty.limit ? exact(treaty.limit) : "unlimited"} xs ${exact(treaty.priority)}`;
  if (treaty.name) return treaty.name;
  if (treaty.type === "xl") return layer();
  if (treaty.type === "stop_loss") return `Stop loss ${layer()}`;
  if (treaty.type === "quota_share") return `Quota share ${exactPercent(treaty.share)}`;
  return treaty.k ? `${treaty.type.toUpperCase()}(${treaty.k})` : "Weighted LCR";
}

function renumber() {
  rows().forEach((row, index) => {
    row.querySelector("legend").textContent = `Treaty ${index + 1}`;
    row.querySelector(".remove").hidden = rows().length === 1;
  });
  $("structure-label").hidden = rows().length === 1;
  $("form").dispatchEvent(new Event("input"));
}

function readRow(row) {
  const {more, ...terms} = readFields(row);
  if (more?.type) delete terms.type;  // The list lacks some types, and is never empty.
  return withMore(terms, more, row.querySelector("textarea"));
}

/** Terms that have no field are kept as JSON, so that none is lost. */
function writeRow(row, given) {
  const treaty = leftOver(withoutNulls(given), DEFAULT_TERMS);
  writeFields(row, treaty);
  const required = [...row.querySelectorAll("[required]")];
  required.forEach(field => field.required = false);
  const others = leftOver(treaty, readRow(row));
  const more = others?.type ? treaty : others;
  if (more) writeFields(row, {...leftOver(treaty, more), more});
  required.forEach(field => field.required = !more?.type);
  const moreTerms = row.querySelector("details");
  moreTerms.open = [...moreTerms.querySelectorAll("[name]")].some(field => field.value);
}

export function add(treaty = {type: "xl"}) {
  const row = $("treaty").content.firstElementChild.cloneNode(true);
  $("treaties").append(row);
  writeRow(row, treaty);
  row.querySelector(".remove").onclick = () => {
    row.remove();
    renumber();
    $("add").focus();
  };
  renumber();
  return row;
}

/** Whether the user has begun to enter a treaty. */
export const isStarted = () => [...$("treaties").querySelectorAll("input:enabled, textarea")].some(field => field.value);

export function readPremium() {
  const {loadings = {}, premium} = readFields($("loadings"));
  const listed = Object.entries(loadings).map(([principle, terms]) => ({principle, ...terms}));
  return listed.length ? {loadings: listed, ...premium} : premium;
}

export function read() {
  const structure = rows().length > 1 ? readFields($("structure")).structure : undefined;
  return {treaties: rows().map(readRow), structure, premium: readPremium(), retained: readFields($("loadings")).retained};
}

export function write(request) {
  $("treaties").replaceChildren();
  (request.treaties ?? [undefined]).forEach(treaty => add(treaty));
  writeFields($("structure"), request);
  const loadings = Object.fromEntries((request.premium?.loadings ?? []).map(one => [one.principle, one]));
  writeFields($("loadings"), {...request, loadings});
}

/** Add a treaty that a search has found. An empty first row makes way for it. */
export function adopt(treaty) {
  if (!isStarted()) $("treaties").replaceChildren();
  add(treaty).querySelector("select").focus();
}

function addLayerOnTop() {
  const structure = $("form").elements.structure;
  if (rows().length > 1 && structure.value === "programme") {
    throw new Fault("In a programme, each treaty covers what the earlier ones leave. Press “Add a treaty”, and give its priority on that net claim.", structure);
  }
  const last = rows().at(-1), {name, more, ...below} = readRow(last);
  if (below.type !== "xl" || !below.limit) {
    throw new Fault("A layer goes on top of an excess of loss with a limit.", last.querySelector("[name=limit]:enabled, select"));
  }
  const {reinstatements, reinstatement_basis, index_clause, placed_share} = below;
  const row = add({type: "xl", priority: below.priority + below.limit, reinstatements, reinstatement_basis, index_clause, placed_share});
  setValue(structure, "tower");
  row.querySelector("[name=limit]").focus();
}

$("add").onclick = () => add().querySelector("select").focus();
$("add-layer").onclick = reporting(addLayerOnTop);
