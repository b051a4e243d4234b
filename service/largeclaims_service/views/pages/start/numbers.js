// Numbers as people type them, paste them and read them.

const POWERS = {k: 3, m: 6, bn: 9};
const PLAIN = /^[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?$/;
const WITH_COMMAS = /^[-+]?[1-9]\d{0,2}(,\d{3})+(\.\d*)?$/;
const WITH_POINTS = /^[-+]?[1-9]\d{0,2}((\.\d{3})+,\d*|(\.\d{3}){2,})$/;
const DECIMAL_COMMA = /^[-+]?\d+,\d+$/;
const TWO_NUMBERS = /[.,]\s+\d|\d\s+(?!\d{3}(?!\d))\d/;
// The mark in 1.500 or in 1,500 may be a decimal mark, or may part the thousands.
const TWO_WAYS = /^[-+]?[1-9]\d{0,2}([.,])\d{3}$/;
const NARROW_INTERVAL = 1.5;  // Its upper bound over its lower one.

const bare = text => text.toLowerCase().replace(/[\s'’%€£$]/g, "").replace("−", "-");

/** The mark of a number that can be read in two ways, or undefined if it has only one reading. */
export const doubtfulMark = text => bare(text).match(TWO_WAYS)?.[1];

/** The same number, written so that it has only one reading, given its decimal mark. */
export function settled(text, decimalMark) {
  const mark = doubtfulMark(text);
  if (!mark || !decimalMark) return text;
  return mark === decimalMark ? text.replace(/[.,]\d{3}/, "$&0") : text.replace(mark, "");
}

/** The decimal mark that these numbers show, or undefined if they show none or both. */
export function decimalMarkOf(texts) {
  const marks = new Set();
  for (const figure of texts.map(bare).filter(one => /[.,]/.test(one) && !doubtfulMark(one))) {
    if (WITH_POINTS.test(figure) || DECIMAL_COMMA.test(figure)) marks.add(",");
    else if (WITH_COMMAS.test(figure) || PLAIN.test(figure)) marks.add(".");
  }
  return marks.size === 1 ? [...marks][0] : undefined;
}

/** Reads 1500000, 1,500,000, 1.500.000,00, 1 500 000, 1.5m and 2,5. NaN if it is none of those. */
export function parseNumber(text) {
  if (TWO_NUMBERS.test(text)) return NaN;
  const [, figure, unit] = bare(text).match(/^(.*?)(k|m|bn)?$/);
  let plain = figure;
  if (WITH_COMMAS.test(figure)) plain = figure.replaceAll(",", "");
  else if (WITH_POINTS.test(figure) || DECIMAL_COMMA.test(figure)) plain = figure.replaceAll(".", "").replace(",", ".");
  return PLAIN.test(plain) ? shifted(Number(plain), POWERS[unit] ?? 0) : NaN;
}

/** The number times a power of ten, without the noise of binary fractions. */
export function shifted(number, power) {
  const [digits, exponent] = number.toExponential().split("e");
  return Number(`${digits}e${Number(exponent) + power}`);
}

/** With every digit, so that reading it again gives the same number. */
export function exact(number) {
  return number.toLocaleString("en", {maximumSignificantDigits: 17});
}

export function rounded(number, digits = 4) {
  return number == null ? "n/a" : number.toLocaleString("en", {maximumSignificantDigits: digits});
}

/** As in the report: with two digits, or three if the interval is narrow. */
export function bounds({lower, upper}) {
  if (upper == null) return `${rounded(lower, 2)} to no bound`;
  const digits = upper < NARROW_INTERVAL * lower ? 3 : 2;
  return `${rounded(lower, digits)} to ${rounded(upper, digits)}`;
}

export function percent(share) {
  return share == null ? "n/a" : `${rounded(100 * share, 3)}%`;
}
