// The table of the years, whose columns can be pasted from a spreadsheet.

import {$, element} from "./dom.js";
import {Fault, setValue, tidy, valueOf} from "./fields.js";
import {reporting} from "./faults.js";
import {decimalMarkOf, parseNumber, settled} from "./numbers.js";

const COLUMNS = {size: "Size", rate_change: "Rate change", index: "Index"};
const KINDS = {size: "amount", rate_change: "percent", index: "number"};
const YEAR = /^(19|20)\d\d$/;
const DASH = /^[-–—]$/;  // A spreadsheet's way to show an empty cell or a zero.
const LARGEST_STEP = 100;  // An index that moves by a larger factor has a misread mark.
const MOST_YEARS = 200;  // A mistyped year must not make thousands of rows.
const body = $("years").tBodies[0];

const cell = (column, year) => body.querySelector(`[data-column=${column}][data-year="${year}"]`);
const rowOf = year => body.querySelector(`tr[data-year="${year}"]`);

function newRow(year) {
  const cells = Object.entries(COLUMNS).map(([column, name]) => {
    const input = element("input", {ariaLabel: `${name} of ${year}`});
    Object.assign(input.dataset, {column, year, kind: KINDS[column]});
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
  const values = cells.map(valueOf);
  const leap = values.findIndex((value, at) => Math.max(value / values[at - 1], values[at - 1] / value) > LARGEST_STEP);
  if (column === "index" && leap > 0) {
    throw new Fault(`The index leaps from ${values[leap - 1]} to ${values[leap]}. Check its points and commas.`, cells[leap]);
  }
  return cells.length ? Object.fromEntries(cells.map((input, at) => [input.dataset.year, values[at]])) : undefined;
}

export function writeColumn(column, byYear = {}) {
  for (const input of body.querySelectorAll(`[data-column=${column}]`)) setValue(input, byYear[input.dataset.year]);
}

/** The pasted rows, and the heading above them if there is one. */
function rowsOf(text) {
  const rows = text.split(/\r?\n/).map(line => line.split("\t").map(entry => entry.trim().replace(DASH, "")));
  const hasHeading = !YEAR.test(rows[0][0]) && rows[0].some(entry => entry && Number.isNaN(parseNumber(entry)));
  return hasHeading ? {heading: rows[0].join(" "), rows: rows.slice(1)} : {rows};
}

/** Fill the cells down and to the right. Rows that start with their year go to that year. */
function paste(text, start) {
  const {heading, rows} = rowsOf(text);
  const hasYears = rows.some(row => row.length > 1 && YEAR.test(row[0]));
  const years = rows.map((row, offset) => hasYears ? row[0] : String(Number(start.dataset.year) + offset));
  const figures = rows.map(row => row.slice(hasYears ? 1 : 0));
  const columns = Object.keys(COLUMNS).slice(Object.keys(COLUMNS).indexOf(start.dataset.column));
  if (figures.some(row => row.slice(columns.length).some(Boolean))) {
    throw new Fault("That has more columns than the table, so nothing was pasted. Copy one row for each year.", start);
  }
  const repeated = years.find((year, at) => year && years.indexOf(year) < at);
  if (repeated) throw new Fault(`That has two rows for ${repeated}, so nothing was pasted.`, start);
  const marks = columns.map((_, at) => decimalMarkOf(figures.map(row => row[at] ?? "")));
  const unplaced = new Set();
  figures.forEach((row, offset) => row.forEach((entry, at) => {
    const input = columns[at] && cell(columns[at], CSS.escape(years[offset]));
    if (input && !input.disabled) {
      input.value = settled(entry, marks[at]);
      tidy(input);
    } else if (entry) {
      unplaced.add(years[offset] || "a row without a year");
    }
  }));
  start.dispatchEvent(new Event("input", {bubbles: true}));
  if (heading && !hasYears) $("pasted").textContent = `“${heading}” was taken as a heading, so the row below it went to ${start.dataset.year}.`;
  if (unplaced.size) {
    const named = [...unplaced].join(", ");
    throw new Fault(`The table has no cell for some figures of ${named}, so they were left out. The size of the year priced has a field of its own.`, start);
  }
  columns.forEach(readColumn);  // A figure that cannot be read is reported at once.
}

body.oninput = () => $("pasted").replaceChildren();
body.onpaste = event => {
  const text = event.clipboardData.getData("text").replace(/\r?\n$/, "");
  if (!/[\t\n]/.test(text)) return;
  event.preventDefault();
  reporting(() => paste(text, event.target))();
};
