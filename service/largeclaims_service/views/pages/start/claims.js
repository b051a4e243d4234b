// Step 1: the claims, and how their file is read.

import {ask, cancel, withProgress} from "./api.js";
import {$, element, list, table} from "./dom.js";
import {reporting} from "./faults.js";
import {Fault, readFields, writeFields} from "./fields.js";
import {showQuestion} from "./question.js";

const ROWS_SHOWN = 6;
const ROWS_LEFT_OUT_SHOWN = 8;
// The roles that a user can give a column: the option of the upload that does it, and its name.
const ROLES = {
  column: "Amount of the claim",
  paid_column: "Paid",
  outstanding_column: "Outstanding",
  claim_column: "Claim number",
  date_column: "Date of loss",
  year_column: "Year of loss",
  valuation_column: "Valuation",
  limit_column: "Policy limit",
  threshold_column: "Reporting threshold",
  censored_column: "Censored",
  currency_column: "Currency",
};
const OPTION_OF_ROLE = {
  incurred: "column", paid: "paid_column", outstanding: "outstanding_column", claim_number: "claim_column",
  date_of_loss: "date_column", year_of_loss: "year_column", valuation: "valuation_column",
  transaction_date: "valuation_column", limit: "limit_column", threshold: "threshold_column",
  censored: "censored_column", currency: "currency_column",
};

let file = null;
let chosenRoles = {};  // The options that the user has set from the lists.
// How things stood before the list last used was first changed. Arrow keys pass through its other
// roles, and the columns that had those must get them back.
let lastChange = null;
let stored = null;  // A promise of the `claims` of a request.
let whenRead = null;  // What is to happen once there are claims.
/** What the service says of the claims, or null while there are none that can be read. */
export let summary = null;

const options = () => ({...readFields($("reading")), ...chosenRoles});

function changed(newSummary) {
  summary = newSummary;
  const period = $("form").elements.period_years;
  $("period").hidden = !period.value && (!summary || summary.first_year != null);
  $("form").dispatchEvent(new Event("claims"));
  if (!summary) return;
  whenRead?.();
  whenRead = null;
}

/** The `claims` of a request. A file is uploaded when it is first needed. */
export async function claims() {
  if (!summary && file && $("question").hidden) await preview();
  if (!summary) {
    const open = $("question").hidden ? null : $("question").querySelector("select, input");
    throw new Fault(file ? "The file has not been read yet. See step 1." : "Choose a file, or built-in claims.", open ?? $("file"));
  }
  stored ??= ask("datasets", {file, query: options()}).then(dataset => ({dataset: dataset.id}));
  return stored.catch(error => {
    stored = null;
    throw error;
  });
}

function describe(found) {
  const whole = amount => amount.toLocaleString("en", {maximumFractionDigits: amount < 1e4 ? 2 : 0});
  const source = found.read_as?.column ? ` from column ${found.read_as.column}` : "";
  const years = found.first_year == null ? "" : `, in ${found.first_year} to ${found.last_year}`;
  const leftOut = (found.left_out ?? []).slice(0, ROWS_LEFT_OUT_SHOWN).map(row => `Row ${row.row} is left out: ${row.reason}.`);
  const warnings = found.warnings.map(warning => warning.message.replace(" left_out says why.", ""));
  const headline = `Read ${whole(found.count)} claims${source}${years}, ${whole(found.total)} in all.`;
  $("read").replaceChildren(element("p", {}, element("b", {}, headline)), list([...warnings, ...leftOut]));
}

/** The option under which the column is used now, or "" if it is not. */
function optionOf(column, readAs) {
  const chosen = Object.keys(ROLES).find(option => options()[option] === column.name);
  if (!readAs) return chosen ?? (column.role === "incurred" ? "" : OPTION_OF_ROLE[column.role] ?? "");
  return Object.keys(ROLES).find(option => readAs[option] === column.name) ?? "";
}

function roleList(column, readAs) {
  const before = optionOf(column, readAs);
  const isPart = !before && ["incurred", "paid", "outstanding", "expense", "recovery"].includes(column.role)
    && readAs?.column?.includes(column.name);
  const role = ["unknown", "other"].includes(column.role) ? "" : ` (${column.role.replaceAll("_", " ")})`;
  const choices = Object.entries({"": isPart ? "Part of the amount" : `Not used${role}`, ...ROLES});
  const select = element("select", {ariaLabel: `Role of ${column.name}`}, ...choices.map(([value, name]) => element("option", {value}, name)));
  select.value = before;
  select.className = before || isPart ? "" : "unused";
  select.onchange = reporting(async () => {
    if (lastChange?.name !== column.name) lastChange = {name: column.name, before, roles: chosenRoles, amount: options().column ?? ""};
    chosenRoles = {...lastChange.roles};
    setOption("column", lastChange.amount);
    if (lastChange.before) setOption(lastChange.before, lastChange.before === "column" ? "" : "none");
    if (["paid_column", "outstanding_column"].includes(select.value)) setOption("column", "");
    if (select.value) setOption(select.value, column.name);
    await readFile();
    $("preview").querySelector(`[aria-label="${CSS.escape(select.ariaLabel)}"]`)?.focus();
  });
  return select;
}

function setOption(option, value) {
  const field = $("reading").querySelector(`[name=${option}]`);
  if (field) field.value = value;
  else chosenRoles[option] = value;
}

function showPreview(found) {
  const sheet = $("reading").querySelector("[name=sheet]"), chosenSheet = sheet.value;
  sheet.replaceChildren(element("option", {value: ""}, "Automatic"), ...found.sheets.map(name => element("option", {value: name}, name)));
  sheet.value = chosenSheet;
  const headers = found.columns.map(column => element("div", {}, column.name, roleList(column, found.read_as)));
  $("preview").replaceChildren(table(headers, found.rows.slice(0, ROWS_SHOWN)));
  $("preview").hidden = !headers.length;
  $("reading").hidden = false;
  if (!found.problem) return describe(found);
  showQuestion($("question"), found.problem, found.columns.map(column => column.name), (option, value) => {
    lastChange = null;
    setOption(option, value);
    reporting(readFile)();
  });
}

async function readFile() {
  stored = null;
  $("read").replaceChildren();
  $("question").hidden = true;
  changed(null);
  await withProgress("Reading the file.", preview);
}

async function preview(signal) {
  const asked = {file, query: options()};
  const found = await ask("datasets/preview", {...asked, signal});
  if (file !== asked.file || JSON.stringify(options()) !== JSON.stringify(asked.query)) return;
  showPreview(found);
  if (found.problem) return;
  changed(found);
}

function forget() {
  cancel();  // A price that is on its way belongs to the claims before.
  file = stored = lastChange = null;
  chosenRoles = {};
  writeFields($("reading"), {});
  $("read").replaceChildren();
  $("preview").hidden = $("reading").hidden = $("question").hidden = true;
  if (!whenRead) $("form").elements.period_years.value = "";
  changed(null);
}

async function useFile() {
  forget();
  $("source").value = "";
  file = $("file").files[0] ?? null;
  if (file) await readFile();
}

/** Use claims that the service holds, or that a saved request lists. */
export async function useClaims(given) {
  forget();
  $("file").value = "";
  $("source").value = [...$("source").options].some(one => one.value === given?.dataset) ? given.dataset : "";
  if (!given) return;
  let found;
  if (given.dataset) {
    found = await ask(`datasets/${encodeURIComponent(given.dataset)}`, {method: "GET"});
  } else {
    const amounts = given.amounts ?? given, years = given.years ?? given.dates?.map(date => parseInt(date));
    const ends = years && {first_year: years.reduce((a, b) => Math.min(a, b)), last_year: years.reduce((a, b) => Math.max(a, b))};
    found = {count: amounts.length, total: amounts.reduce((a, b) => a + b), warnings: [], ...ends};
  }
  stored = Promise.resolve(given);
  describe(found);
  changed(found);
}

export function afterNextClaims(action) {
  whenRead = action;
}

export const read = () => readFields($("basics"));

export function write(request) {
  writeFields($("basics"), request);
  if (request.period_years) $("period").hidden = false;
}

async function useBuiltIn() {
  await useClaims($("source").value ? {dataset: $("source").value} : null);
  if (summary && summary.first_year == null) $("form").elements.period_years.value = 1;
}

$("file").onchange = reporting(useFile);
$("source").onchange = reporting(useBuiltIn);
$("reading").onchange = reporting(() => {
  lastChange = null;
  return readFile();
});
$("key").onchange = reporting(() => file ? readFile() : $("source").value && useBuiltIn());

// A file may be dropped anywhere, since the browser would otherwise leave the page to show it.
document.ondragover = event => {
  event.preventDefault();
  $("drop").classList.add("over");
};
document.ondragleave = () => $("drop").classList.remove("over");
document.ondrop = event => {
  $("drop").classList.remove("over");
  if (!event.dataTransfer.files.length || event.target.type === "file") return;
  event.preventDefault();
  $("file").files = event.dataTransfer.files;
  $("claims").open = true;
  $("file").dispatchEvent(new Event("change", {bubbles: true}));
};
