// Step 5: the price, its warnings, and the files to keep.

import {withProgress} from "./api.js";
import {cureOf} from "./cures.js";
import {$, element, goTo, labelOf, save, table} from "./dom.js";
import {inWords, reporting} from "./faults.js";
import {bounds, percent, rounded} from "./numbers.js";
import {nameOf} from "./treaties.js";

const FILES = {"file": "the claims", "profile-file": "the risk profile"};
// Each column with its figure and how that is written. A column without any figure is left out.
const COLUMNS = [
  ["Pure premium", row => row.pure_premium ?? "none", value => value === "none" ? "n/a" : rounded(value)],
  ["Interval", row => row.interval, bounds],
  ["Pure rate", row => row.rate, percent],
  ["Burning cost", row => row.burning_cost?.pure_premium, rounded],
  ["Technical premium", row => row.technical_premium?.upfront, rounded],
  ["Technical rate", row => row.technical_rate, percent],
  ["By exposure", row => row.exposure_premium, rounded],
  ["Blended", row => row.blended_premium, rounded],
  ["Capital relief", row => row.capital_relief, value => rounded(value, 3)],
];

function showPrices(quote) {
  const rows = quote.treaties.map(row => [nameOf(row.treaty), row]);
  if (quote.total) {
    const parts = quote.treaties.map(row => row.technical_premium?.upfront);
    const upfront = parts.every(part => part != null) ? parts.reduce((a, b) => a + b) : null;
    rows.push(["Total", {...quote.total, technical_premium: {upfront}}]);
  }
  $("blend-note").hidden = rows.every(([, row]) => row.blended_premium == null);
  const used = COLUMNS.filter(([, figure]) => rows.some(([, row]) => figure(row) != null));
  const cells = rows.map(([name, row]) => [name, ...used.map(([, figure, write]) => figure(row) == null ? "" : write(figure(row)))]);
  $("prices").replaceChildren(table(["Treaty", ...used.map(([name]) => name)], cells));
}

function showWarnings(quote) {
  $("warnings").replaceChildren(...quote.warnings.map(warning => {
    const item = element("li", {}, `${inWords(warning.message)} `), field = cureOf(warning, quote);
    item.dataset.code = warning.code;
    if (field) {
      const name = FILES[field.id] ?? (field.closest("#preview") ? FILES.file : `“${labelOf(field)}”`);
      item.append(element("button", {type: "button", onclick: () => goTo(cureOf(warning, quote))}, `Go to ${name}`));
    }
    return item;
  }));
}

/** Show the quote of this request. `view(format)` gives its other views. */
export async function show(request, {result: quote, view}, signal) {
  const stem = `quote-${request.cedant ?? ""}`.replace(/[^\p{L}\p{N}]+/gu, "-").replace(/-$/, "");
  const saving = (format, text) => reporting(() => withProgress(text, async signal => save(await view(format, signal), `${stem}.${format}`)));
  $("save").onclick = saving("html", "Writing the report.");
  $("save-workbook").onclick = saving("xlsx", "Writing the workbook.");
  $("save-request").onclick = () => {
    const text = JSON.stringify({...request, seed: quote.record.choices.seed}, null, 1);
    save(new Blob([text], {type: "application/json"}), `${stem}.json`);
  };
  showPrices(quote);
  showWarnings(quote);
  $("report").hidden = true;
  $("result").hidden = false;
  $("result").querySelector("h2").focus();
  $("result").scrollIntoView();
  $("report").srcdoc = await (await view("html", signal)).text();
  $("report").hidden = false;
}

export function markOutdated(isOutdated) {
  $("outdated").hidden = !isOutdated;
  $("prices").classList.toggle("stale", isOutdated);
}

function fitReport() {
  const body = $("report").contentDocument?.body;
  if (body) $("report").height = body.scrollHeight + 60;
}

$("report").onload = fitReport;
addEventListener("resize", fitReport);
