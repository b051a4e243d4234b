// A file that can be read in more than one way is settled by a question.

import {$, element, labelOf} from "./dom.js";

const SUBJECTS = {
  column: "The amount of a claim",
  claim_column: "The claim number",
  date_column: "The date of the loss",
  year_column: "The year of the loss",
  valuation_column: "The date of the valuation",
  c_column: "The Swiss Re c",
};

/** The option that settles a problem, if one does. */
function optionOf(problem) {
  if (problem.code === "ambiguous_file") return problem.errors[0].pointer.slice(1);
  return problem.detail.match(/\b([a-z]+_column)=none/)?.[1];
}

function controlFor(option, columns) {
  const own = $("reading").querySelector(`select[name=${option}]`);
  const choose = element("option", {value: ""}, "Choose");
  if (own?.length > 1) {
    return [labelOf(own), element("select", {}, choose, ...[...own.options].slice(1).map(one => one.cloneNode(true)))];
  }
  const subject = SUBJECTS[option] ?? `The ${option.replace("_column", "").replaceAll("_", " ")}`;
  if (!option.endsWith("column") || !columns.length) return [subject, element("input")];
  const choices = columns.map(name => element("option", {value: name}, name));
  if (option !== "column") choices.push(element("option", {value: "none"}, "No column"));
  return [`${subject} is in`, element("select", {}, choose, ...choices)];
}

/** Show the problem in the box. `answer(option, value)` is called once the user has settled it. */
export function showQuestion(box, problem, columns, answer) {
  const option = optionOf(problem);
  box.replaceChildren(element("p", {}, problem.detail.replace(/ Say which with the parameter \w+\./, "")));
  box.hidden = false;
  if (!option) return;
  const [label, control] = controlFor(option, columns);
  const settle = () => control.value && answer(option, control.value);
  control.onkeydown = event => {
    if (event.key !== "Enter") return;
    event.preventDefault();
    settle();
  };
  const button = element("button", {type: "button", onclick: settle}, "Read it so");
  box.append(element("div", {className: "row"}, element("label", {}, label, control), button));
}
