// A refusal, in the words of the page, at the field that causes it.

import {$, goTo, labelOf} from "./dom.js";

// The box moves to the field at fault, and may leave the document when that field is removed.
const box = $("error");

// The fields of a request that the page shows under another name.
const SHOWN_AS = {
  subject_premium: "[name=size_priced]",
  exposure: "[name=size_priced]",
  subject_premiums: "#years [data-column=size]",
  exposures: "#years [data-column=size]",
  rate_changes: "#years [data-column=rate_change]",
  index: "#years [data-column=index]",
  frequency_trend: "[name=trend]",
  development: "[name=develop]",
  payments: '[name="payments.times"]',
  estimator: "[name=family]",
  premium: '[name="loadings.expected_value.factor"]',
  profile: '[name="profile.loss_ratio"]',
  credibility: '[name="credibility.exposure_cv"]',
  degroup: '[name="degroup.width"]',
  search: '[name="priority.min"]',
  treaties: "#treaties [name=type]",
  claims: "#file",
};
const IN_WORDS = {
  subject_premiums: "the premiums by year",
  subject_premium: "the premium of the year priced",
  rate_changes: "the rate changes",
  frequency_trend: "“Trend of the count”",
  what_if: "the report's premiums under other choices",
  negative_binomial: "negative binomial",
};

/** The field for a path in the request, such as ["treaties", 0, "corridor", "upper"]. */
export function fieldAt(path) {
  let holder = $("form");
  if (path[0] === "treaties" && $("treaties").children[path[1]]) {
    holder = $("treaties").children[path[1]];
    path = path.slice(2);
  }
  if (path[0] === "profile" && path.includes("curve")) path = ["profile", "curve", "c"];
  const inYears = SHOWN_AS[path[0]]?.startsWith("#years") && path[1];
  if (inYears) return $("form").querySelector(`${SHOWN_AS[path[0]]}[data-year="${CSS.escape(path[1])}"]`) ?? fieldAt([path[0]]);
  for (let length = path.length; length > 0; length--) {
    const name = CSS.escape(path.slice(0, length).join("."));
    const field = holder.querySelector(`[name="${name}"]:enabled`);
    if (field) return field;
  }
  const inside = path.length ? holder.querySelector(`[name^="${CSS.escape(path[0])}."]:enabled`) : null;
  if (holder !== $("form")) return inside ?? holder.querySelector("[name=type]");
  return (SHOWN_AS[path[0]] && $("form").querySelector(SHOWN_AS[path[0]])) ?? inside;
}

/** The message with the request's names, such as period_years, replaced by the page's labels. */
export function inWords(message) {
  return message.replace(/\b[a-z]+(?:[._][a-z]+)*[._][a-z]+\b|(?<=Raise )runs\b|(?<=as )upper\b/g, name => {
    const field = $("form").querySelector(`[name="${name}"], [name$=".${name}"]`);
    return IN_WORDS[name] ?? (field ? `“${labelOf(field)}”` : name);
  });
}

export function textOf(error) {
  if (error.status === 401) return "This service needs a valid API key. Enter it at the top.";
  const [first, index] = error.path ?? [];
  const text = inWords(error.errors?.[0]?.detail ?? error.message);
  const field = error.code === "invalid_request" ? fieldAt(error.path) : null;
  const named = error.code === "invalid_request" ? `${field ? labelOf(field) : error.path.join(".")}: ${text}` : text;
  return first === "treaties" && index ? `Treaty ${Number(index) + 1}. ${named}` : named;
}

export function clearFault() {
  box.hidden = true;
  for (const field of document.querySelectorAll("[aria-invalid]")) {
    field.removeAttribute("aria-invalid");
    field.removeAttribute("aria-describedby");
  }
}

/** Show the message beside its field, and go there. */
export function showFault(error) {
  clearFault();
  const field = error.status === 401 ? $("key") : error.field ?? (error.path && fieldAt(error.path));
  box.textContent = textOf(error);
  box.hidden = false;
  if (!field) {
    $("form").after(box);
    box.scrollIntoView({block: "center"});
    return;
  }
  (field.closest(".row, .scroll") ?? field.closest("label")).after(box);
  field.setAttribute("aria-invalid", "true");
  field.setAttribute("aria-describedby", "error");
  goTo(field);
}

/** The action as an event handler that reports its faults. */
export function reporting(action) {
  return async event => {
    clearFault();
    $("form").after(box);
    try {
      await action(event);
    } catch (error) {
      showFault(error);
    }
  };
}
