// The table of the years, whose columns can be pasted from a spreadsheet.

import {$, element} from "./dom.js";
import {Fault, setValue, tidy, valueOf} from "./fields.js";
import {reporting} from "./faults.js";
import {parseNumber} from "./numbers.js";

const COLUMNS = {size: "Size", rate_change: "Rate change", index: "Index"};
const MOST_YEARS = 200;  // A mistyped year must not make thousands of rows.
const body = $("years").tBodies[0];

const cell = (column, year) => body.querySelector(`[data-column=${column}][data-year="${year}"]`);
const rowOf = year => body.querySelector(`tr[data-year="${year}"]`);

function newRow(year) {
  const cells = Object.entries(COLUMNS).map(([column, name]) => {
    const input = element("input", {ariaLabel: `${name} of ${year}`});
    Object.assign(input.dataset, {column, year, kind: column === "rate_change" ? "percent" : "number"});
    return element("td", {}, input);
  });
  const row = element("tr", {}, element("td", {}, String(year)), element("td"), ...cells);
  row.dataset.year = year;
  const later = [...body.rows].find(other => Number(other.dataset.year) > year);
  return body.insertBefore(row, later ?? null);
}

/** Show the years of the period, and those up to the year priced. Hidden rows keep their figures. */
export function showYears(first, last, priced, hasRates) {
  const end = Math.max(last, priced ?? last + 1), isUsable = first <= last && end - first < MOST_YEARS;
  for (let year = first; isUsable && year <= end; year++) rowOf(year) ?? newRow(year);
  for (const row of body.rows) {
    const year = Number(row.dataset.year);
    row.hidden = !(isUsable && year >= first && year <= end);
    cell("size", year).disabled = row.hidden || year > last;
    cell("rate_change", year).disabled = row.hidden || !hasRates;
    cell("index", year).disabled = row.hidden;
  }
  $("years").hidden = !isUsable;
  $("years-note").textContent = isUsable
    ? "Paste a column from a spreadsheet into its first cell, with or without its years. Give an index or the inflation, not both."
    : "Choose claims with years to see them here.";
}

export function showCounts(years = [], counts = []) {
  for (const row of body.rows) {
    row.cells[1].textContent = counts[years.indexOf(Number(row.dataset.year))]?.toLocaleString("en") ?? "";
  }
}

/** The column by year, or undefined if it is empty. */
export function readColumn(column) {
  const cells = [...body.querySelectorAll(`[data-column=${column}]:enabled`)].filter(input => input.value.trim());
  return cells.length ? Object.fromEntries(cells.map(input => [input.dataset.year, valueOf(input)])) : undefined;
}

export function writeColumn(column, byYear = {}) {
  for (const input of body.querySelectorAll(`[data-column=${column}]`)) setValue(input, byYear[input.dataset.year]);
}

/** Fill the cells down and to the right. Rows that start with their year go to that year. */
function paste(text, start) {
  let rows = text.trimEnd().split(/\r?\n/).map(line => line.split("\t"));
  if (rows[0].some(entry => entry.trim() && Number.isNaN(parseNumber(entry)))) rows = rows.slice(1);
  const hasYears = rows.every(row => row.length > 1 && /^(19|20)\d\d$/.test(row[0].trim()));
  const columns = Object.keys(COLUMNS).slice(Object.keys(COLUMNS).indexOf(start.dataset.column));
  const unplaced = new Set();
  rows.forEach((row, offset) => {
    const year = hasYears ? Number(row[0]) : Number(start.dataset.year) + offset;
    row.slice(hasYears ? 1 : 0).forEach((entry, at) => {
      const input = columns[at] && cell(columns[at], year);
      if (input && !input.disabled) {
        input.value = entry.trim();
        tidy(input);
      } else if (entry.trim()) {
        unplaced.add(year);
      }
    });
  });
  start.dispatchEvent(new Event("input", {bubbles: true}));
  if (unplaced.size) {
    const years = [...unplaced].join(", ");
    throw new Fault(`The table has no cell for some figures of ${years}, so they were left out. The size of the year priced has a field of its own.`, start);
  }
}

body.onpaste = event => {
  const text = event.clipboardData.getData("text");
  if (!/[\t\n]/.test(text.trim())) return;
  event.preventDefault();
  reporting(() => paste(text, event.target))();
};
