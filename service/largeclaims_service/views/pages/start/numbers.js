// Numbers as people type them, paste them and read them.

const POWERS = {k: 3, m: 6, bn: 9};
const PLAIN = /^[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?$/;
const WITH_COMMAS = /^[-+]?[1-9]\d{0,2}(,\d{3})+(\.\d*)?$/;
const WITH_POINTS = /^[-+]?[1-9]\d{0,2}((\.\d{3})+,\d*|(\.\d{3}){2,})$/;
const DECIMAL_COMMA = /^[-+]?\d+,\d+$/;

/** Reads 1500000, 1,500,000, 1.500.000,00, 1 500 000, 1.5m and 2,5. NaN if it is none of those. */
export function parseNumber(text) {
  const [, figure, unit] = text.toLowerCase().replace(/[\s'’%€£$]/g, "").replace("−", "-").match(/^(.*?)(k|m|bn)?$/);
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

export function percent(share) {
  return share == null ? "n/a" : `${rounded(100 * share, 3)}%`;
}
