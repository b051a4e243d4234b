// Small helpers for the document.

export const $ = id => document.getElementById(id);

/** An element with these properties and children. A child that is a string stays text. */
export function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children.filter(child => child !== null));
  return made;
}

export function table(headers, rows) {
  const row = (tag, cells) => element("tr", {}, ...cells.map(cell => element(tag, {}, cell)));
  return element("table", {}, element("thead", {}, row("th", headers)), element("tbody", {}, ...rows.map(cells => row("td", cells))));
}

export function list(texts) {
  return element("ul", {}, ...texts.map(text => element("li", {}, text)));
}

export function showChart(holder, blob, description) {
  const old = holder.querySelector("img");
  if (old) URL.revokeObjectURL(old.src);
  holder.replaceChildren(element("img", {src: URL.createObjectURL(blob), alt: description}));
}

/** Unfold whatever hides the field, and put the cursor in it. */
export function goTo(field) {
  for (let holder = field.parentElement; holder; holder = holder.parentElement) {
    if (holder.tagName === "DETAILS") holder.open = true;
  }
  if (!field.disabled) field.closest("label")?.removeAttribute("hidden");
  field.focus();
  field.scrollIntoView({block: "center"});
}

export function labelOf(field) {
  const label = field.closest("label")?.firstChild ?? field;
  return (field.ariaLabel ?? label.textContent).trim() || field.closest("label").textContent.trim();
}

export function save(blob, name) {
  element("a", {href: URL.createObjectURL(blob), download: name}).click();
}
