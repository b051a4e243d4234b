// Step 3, continued: an optional risk profile.

import {ask, withProgress} from "./api.js";
import {$, element, list, table} from "./dom.js";
import {reporting} from "./faults.js";
import {readFields, writeFields} from "./fields.js";
import {percent, rounded} from "./numbers.js";
import {showQuestion} from "./question.js";

const BANDS_SHOWN = 30;
let profile = null;
let answers = {};  // To the questions about the file.

export function read() {
  if (!profile) return {};
  const {profile: own = {}, credibility} = readFields($("profile-fields"));
  const curve = own.curve ? {type: "swiss_re", ...own.curve} : profile.curve?.type === "swiss_re" ? undefined : profile.curve;
  return {profile: {bands: profile.bands, loss_ratio: own.loss_ratio, curve}, credibility};
}

export function write(request) {
  clearFile();
  show(request.profile ?? null);
  writeFields($("profile-fields"), request);
}

function show(found, notes = []) {
  profile = found;
  $("profile-fields").hidden = !found;
  $("no-profile").hidden = !found && !isUnread();
  $("profile-question").hidden = true;
  $("profile-read").replaceChildren();
  $("form").dispatchEvent(new Event("input"));
  if (!found) return;
  const total = found.bands.reduce((sum, band) => sum + band.premium, 0);
  const rows = found.bands.slice(-BANDS_SHOWN).map(band => [
    rounded(band.sum_insured, 9),
    rounded(band.premium, 9),
    band.loss_ratio == null ? "as below" : percent(band.loss_ratio),
    band.curve ? String(band.curve.c ?? band.curve.type) : "as below",
  ]);
  $("profile-read").append(
    element("p", {}, element("b", {}, `${found.bands.length} bands, with a premium of ${rounded(total, 10)} in all.`)),
    list(notes),
    element("div", {className: "scroll"}, table(["Sum insured of a risk", "Premium", "Loss ratio", "Curve"], rows)),
  );
}

/** Keep what the user has typed, unless the profile brings its own. */
function use(found) {
  const typed = readFields($("profile-fields"));
  const used = found.columns.filter(column => !["text", "other", "unknown"].includes(column.role));
  const roles = used.map(column => `${column.name} as ${column.role.replaceAll("_", " ")}`).join(", ");
  show(found.profile, [`Read ${roles}.`, ...found.warnings.map(warning => warning.message)]);
  const {loss_ratio = null, curve = null} = found.profile;
  const own = {loss_ratio: loss_ratio ?? typed.profile?.loss_ratio, curve: curve ?? typed.profile?.curve};
  writeFields($("profile-fields"), {...typed, profile: own});
}

async function readFile() {
  const [file] = $("profile-file").files;
  show(null);
  $("profile-reading").hidden = !file;
  if (!file) return;
  try {
    const query = {...answers, ...readFields($("profile-reading"))};
    await withProgress("Reading the profile.", async signal => use(await ask("profiles/read", {file, query, signal})));
  } catch (problem) {
    if (!problem.code || problem.status === 401) throw problem;
    showQuestion($("profile-question"), problem, [], (option, value) => {
      const field = $("profile-reading").querySelector(`[name=${option}]`);
      if (field) field.value = value;
      else answers[option] = value;
      reporting(readFile)();
    });
  }
}

/** Whether a file was chosen that is not part of the price, because it could not be read. */
export const isUnread = () => !profile && $("profile-file").files.length > 0;

function clearFile() {
  $("profile-file").value = "";
  $("profile-reading").hidden = true;
}

$("profile-file").onchange = reporting(() => {
  answers = {};
  writeFields($("profile-reading"), {});
  return readFile();
});
$("profile-reading").onchange = reporting(readFile);
$("built-in-profile").onclick = reporting(async () => {
  clearFile();
  use(await ask("profiles/property", {method: "GET"}));
});
$("no-profile").onclick = () => {
  clearFile();
  show(null);
  $("profile-file").focus();
};
