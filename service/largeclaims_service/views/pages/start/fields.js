// From the form's fields to JSON and back. A field's name is its path, such as "corridor.lower".

import {labelOf} from "./dom.js";
import {doubtfulMark, exact, parseNumber, settled, shifted} from "./numbers.js";

/** A fault that the page finds itself. `field` is where to mend it. */
export class Fault extends Error {
  constructor(message, field = null) {
    super(message);
    this.field = field;
  }
}

function number(text) {
  if (text.includes("%")) throw new Error("This field does not take per cent.");
  const value = parseNumber(text);
  if (!Number.isFinite(value)) throw new Error(`“${text}” is not a number.`);
  return value;
}

/** An amount such as 500.000 is refused, since its two readings are a thousand times apart. */
function amount(text) {
  if (doubtfulMark(text) === ".") throw new Error(`“${text}” can be read in two ways. Write ${settled(text, ",")} or ${settled(text, ".")}.`);
  return number(text);
}

/** A factor or a rate is never in the thousands, so a single comma in it is a decimal comma. */
const factor = text => number(settled(text, doubtfulMark(text)));
const percent = text => shifted(factor(text.replace("%", "")), -2);
const asFactor = value => exact(value).replaceAll(",", "");
const asPercent = share => asFactor(shifted(share, 2));

/** In a list, a comma parts two entries, unless semicolons or tabs do. */
function entries(text) {
  if (text.toLowerCase() === "none") return [];
  if (/[;\t]/.test(text)) return text.split(/[;\t]/).map(entry => entry.trim()).filter(Boolean);
  const pair = text.split(/,?\s+/).find(word => /^\d+,\d+%?$/.test(word));
  if (pair) throw new Error(`Write “${pair.replace(",", ", ")}” for two entries, or “${pair.replace(",", ".")}” for one.`);
  return text.replace(/\s+%/g, "%").split(/[,\s]+/).filter(Boolean);
}

function slidingScale(text) {
  return text.split(text.includes(";") ? ";" : ",").map(point => {
    const parts = point.split(" at ");
    if (parts.length !== 2) throw new Error("Give each commission at its loss ratio, as in: 40 at 35, 20 at 65.");
    return {loss_ratio: percent(parts[1]), commission: percent(parts[0])};
  });
}

function jsonObject(text) {
  const value = JSON.parse(text);
  if (!isObject(value)) throw new Error("It must be a JSON object, in curly brackets.");
  return value;
}

const asList = write => values => values.map(value => write(value)).join(", ") || "none";
const KINDS = {
  amount: {read: amount, write: value => doubtfulMark(exact(value)) === "." ? `${exact(value)}0` : exact(value)},
  number: {read: number, write: asFactor},
  factor: {read: factor, write: asFactor},
  year: {read: number, write: String},
  percent: {read: percent, write: asPercent},
  numbers: {read: text => entries(text).map(factor), write: asList(asFactor)},
  percents: {read: text => entries(text).map(percent), write: asList(asPercent)},
  scale: {read: slidingScale, write: points => points.map(one => `${asPercent(one.commission)} at ${asPercent(one.loss_ratio)}`).join(", ")},
  text: {read: String, write: String},
  json: {read: jsonObject, write: JSON.stringify},
};
const kindOf = field => KINDS[field.dataset.kind ?? "amount"];

export const isObject = value => value !== null && typeof value === "object" && !Array.isArray(value);

/** Undefined for an empty field. */
export function valueOf(field) {
  if (field.type === "checkbox") return field.checked || undefined;
  const text = field.value.trim();
  if (!text && field.required) throw new Fault(`Fill in “${labelOf(field)}”.`, field);
  try {
    return text ? kindOf(field).read(text) : undefined;
  } catch (error) {
    throw new Fault(`${labelOf(field)}: ${error.message}`, field);
  }
}

/** A value that the field cannot show leaves it empty. */
export function setValue(field, value) {
  if (field.type === "checkbox") {
    field.checked = value === true;
    return;
  }
  try {
    field.value = value === undefined ? "" : kindOf(field).write(value);
    if (field.selectedIndex === -1) field.selectedIndex = 0;
    if (field.value) valueOf(field);
  } catch {
    field.value = "";
  }
}

/** Show a number as it was understood, so that a misread one is seen. */
export function tidy(field) {
  if (field.type !== "text" || !field.value.trim()) return;
  try {
    setValue(field, valueOf(field));
  } catch {
    // The fault is reported when the field is needed.
  }
}

export function readFields(holder) {
  const values = {};
  for (const field of holder.querySelectorAll("[name]:enabled")) {
    const value = valueOf(field), path = field.name.split("."), last = path.pop();
    if (value !== undefined) path.reduce((inner, key) => inner[key] ??= {}, values)[last] = value;
  }
  return values;
}

export function writeFields(holder, values) {
  for (const field of holder.querySelectorAll("[name]")) {
    setValue(field, field.name.split(".").reduce((inner, key) => inner?.[key], values));
  }
  showWhatApplies(holder);
}

/** data-when="type=xl lcr" shows a label only while the field `type` has one of those values. */
export function showWhatApplies(holder) {
  for (const label of holder.querySelectorAll("[data-when]")) {
    const [name, values] = label.dataset.when.split("=");
    const choice = label.closest(".treaty, .step").querySelector(`[name="${name}"]`);
    const applies = !choice.disabled && values.split(" ").includes(choice.value);
    label.hidden = label.querySelector("[name]").disabled = !applies;
  }
}

export function withoutNulls(value) {
  if (Array.isArray(value)) return value.map(withoutNulls);
  if (!isObject(value)) return value;
  return Object.fromEntries(Object.entries(value).filter(([, inner]) => inner != null).map(([key, inner]) => [key, withoutNulls(inner)]));
}

function same(one, other) {
  if (typeof one !== "object" || typeof other !== "object" || !one || !other) return one === other;
  const keys = new Set([...Object.keys(one), ...Object.keys(other)]);
  return Array.isArray(one) === Array.isArray(other) && [...keys].every(key => same(one[key], other[key]));
}

/** The fields' values with those given as JSON in `box`. Neither may silently replace the other. */
export function withMore(values, more = {}, box) {
  const twice = Object.keys(more).find(key => values[key] !== undefined && !same(values[key], more[key]));
  if (twice) throw new Fault(`“${twice}” is given both in this JSON and in the fields above. Give it in one place.`, box);
  return {...values, ...more};
}

/** The entries of `wanted` that `shown` lacks or has otherwise, or undefined if there are none. */
export function leftOver(wanted, shown) {
  const others = Object.entries(wanted).filter(([key, value]) => !same(value, shown[key]));
  return others.length ? Object.fromEntries(others) : undefined;
}
