// Calls to the service's public routes, with progress and a way to cancel.

import {$} from "./dom.js";
import {Fault} from "./fields.js";

const SHOW_AFTER_MS = 300;  // Quicker work needs no progress bar.
const FOLLOW_AFTER_MS = 200;  // A pause in typing or dragging, after which a preview starts.

/** The service's own refusal. */
export class Problem extends Error {
  constructor(problem) {
    super(problem.detail);
    Object.assign(this, problem);
  }

  /** The path to the field at fault. */
  get path() {
    return (this.errors?.[0]?.pointer ?? "").replace(/^\/request\//, "/").split("/").slice(1);
  }
}

export async function send(route, {method = "POST", json, file, query = {}, signal} = {}) {
  const headers = $("key").value ? {Authorization: `Bearer ${$("key").value}`} : {};
  let body;
  if (json) {
    headers["Content-Type"] = "application/json";
    body = JSON.stringify(json);
  } else if (file) {
    body = new FormData();
    body.append("file", file);
  }
  const response = await fetch(`v1/${route}?${new URLSearchParams(query)}`, {method, headers, body, signal}).catch(error => {
    throw signal?.aborted ? error : new Fault("The service does not answer, or the file has changed since you chose it.");
  });
  if (response.ok) return response;
  throw new Problem(await response.json().catch(() => ({detail: `The service answered ${response.status}.`})));
}

export const ask = async (route, options) => (await send(route, options)).json();
export const chart = async (route, json, signal) => (await send(route, {json, query: {format: "svg"}, signal})).blob();

/** A result, and a way to get its other views. Work too long for a direct call runs as a job. */
export async function compute(route, json, signal) {
  try {
    const result = await ask(route, {json, signal});
    const repeated = result.seed == null ? json : {...json, seed: result.seed};
    return {result, view: async (format, signal) => (await send(route, {json: repeated, query: {format}, signal})).blob()};
  } catch (error) {
    if (error.code !== "too_much_work" || !error.detail.includes("/v1/jobs")) throw error;
  }
  let job = await ask("jobs", {json: {operation: route, request: json}, signal});
  const place = `jobs/${job.id}`;
  signal.addEventListener("abort", () => send(`${place}/cancel`).catch(() => {}));
  while (!job.finished_at) {
    job = await ask(place, {method: "GET", query: {wait: 1}, signal});
    $("busy").querySelector("progress").value = job.progress;
    $("busy-text").textContent = job.warnings[0]?.message ?? "This takes long, so it runs as a job.";
  }
  const view = async (format, signal) => (await send(`${place}/result`, {method: "GET", query: {format}, signal})).blob();
  return {result: await ask(`${place}/result`, {method: "GET", signal}), view};
}

let running = null;

/** Do the work under a progress bar, in place of any earlier work. Cancelled work ends quietly. */
export async function withProgress(text, work) {
  running?.abort();
  const own = running = new AbortController(), start = Date.now();
  $("cancel").onclick = () => own.abort();
  $("busy-text").textContent = text;
  $("busy").querySelector("progress").removeAttribute("value");
  const ticking = setInterval(() => {
    $("busy").hidden = false;
    $("busy-time").textContent = `${Math.floor((Date.now() - start) / 1000)} s`;
  }, SHOW_AFTER_MS);
  try {
    await work(own.signal);
  } catch (error) {
    if (!own.signal.aborted) throw error;
  } finally {
    clearInterval(ticking);
    if (running === own) $("busy").hidden = true;
  }
}

export const cancel = () => running?.abort();

document.addEventListener("keydown", event => {
  if (event.key === "Escape") cancel();
});

/** A function that runs the work after a pause, and stops its earlier run. */
export function following(work, onFault) {
  let latest = null;
  return async () => {
    latest?.abort();
    const {signal} = latest = new AbortController();
    await new Promise(resume => setTimeout(resume, FOLLOW_AFTER_MS));
    try {
      if (!signal.aborted) await work(signal);
    } catch (error) {
      if (!signal.aborted) onFault(error);
    }
  };
}
