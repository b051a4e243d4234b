// The field that cures each warning of a quote.

import {$} from "./dom.js";
import {fieldAt} from "./faults.js";

// A key is the path of a field in the request. Under "treaty", it is in the treaty that warns.
const CURES = {
  "first_year": ["incomplete_first_year", "empty_years", "unused_exposures", "unsteady_trend", "no_dispersion_test", "reporting_thresholds"],
  "last_year": ["incomplete_last_year", "part_year_valuation"],
  "period_years": ["period_too_short"],
  "exposure": ["exposure_assumed", "subject_premium_assumed"],
  "frequency_family": ["overdispersed", "not_overdispersed"],
  "frequency_trend": ["frequency_trend"],
  "inflation": ["severity_trend"],
  "reporting_threshold": ["threshold_assumed", "below_reporting_threshold", "threshold_raised"],
  "threshold": [
    "gap_above_threshold", "no_stable_tail", "few_exceedances", "threshold_above_claims", "censored_claims",
    "no_intervals", "choice_matters", "thin_triangle", "threshold_below_listing",
  ],
  "degroup": ["ties"],
  "estimator.xi_mean": ["prior_conflict"],
  "family": ["bounded_tail", "thin_component", "heavy_for_moments", "endpoint_below_claims", "failed_resamples", "no_standard_errors"],
  "upper": ["extrapolation", "overflow", "rounding"],
  "development": ["open_claims", "no_spread", "burning_cost_development"],
  "development.tail_factor": ["no_tail_factor"],
  "payments": ["no_payment_pattern", "no_payment_shares"],
  "profile": ["empty_bands", "layer_above_profile", "premiums_disagree"],
  "profile_file": ["profile_premium_differs"],
  "credibility": ["exposure_cv_assumed"],
  "premium": ["no_loading", "rough_loading"],
  "runs": ["rough_relief", "few_runs", "rough_payment_shares", "low_tvar"],
  "more": ["unit_dependent", "inflation_twice", "no_exact_method"],
  "claims": ["undated_claims", "claims_at_limit", "no_burning_cost", "valuation_gaps", "payment_dates_assumed", "loss_dates_assumed"],
  "treaty.priority": ["priority_below_data"],
  "treaty.k": ["ranks_beyond_data", "pays_nothing"],
  "treaty.aggregate_limit": ["aggregate_limit_binds"],
  "treaty.limit": ["infinite_mean_possible", "infinite_alternative", "unbounded_interval", "infinite_loading", "infinite_mean", "infinite_variance"],
};
// The warnings of an upload, by the option that settles each. The roles of the columns settle the rest.
const OF_THE_FILE = {
  decimal_assumed: "decimal", sheet_assumed: "sheet", rows_assumed: "rows", repeated_rows: "rows",
  unscaled_amounts: "scale", unused_amounts: "column", parts_disagree: "column",
};
const ABOUT_THE_FILE = "When the claims were uploaded";
const ABOUT_THE_INSURER = /the gross loss|the loss net of/;

/** The treaty that has this warning, or else the first without a limit. */
function treatyOf(warning, quote) {
  const own = quote.treaties.findIndex(row => row.warnings.some(one => one.message === warning.message));
  const named = warning.message.match(/treaty (\d+)/)?.[1];
  if (own >= 0 || named) return own >= 0 ? own : named - 1;
  return Math.max(quote.treaties.findIndex(row => !row.treaty.limit), 0);
}

/** What bounds an infinite figure: the treaty's limit if it lacks one, or else a largest possible claim. */
function boundOf(warning, quote) {
  const limit = fieldAt(["treaties", treatyOf(warning, quote), "limit"]);
  const isOpen = limit.name === "limit" && !quote.treaties[treatyOf(warning, quote)]?.treaty.limit;
  return isOpen && !ABOUT_THE_INSURER.test(warning.message) ? limit : fieldAt(["upper"]);
}

/** The field, or null for a warning that only informs. */
export function cureOf(warning, quote) {
  const roles = $("preview").hidden ? null : $("preview").querySelector("select");
  if (warning.message.startsWith(ABOUT_THE_FILE)) {
    const option = roles && $("reading").querySelector(`[name=${OF_THE_FILE[warning.code]}]`);
    return option ?? roles ?? $("file");
  }
  const path = Object.keys(CURES).find(one => CURES[one].includes(warning.code))?.split(".");
  if (!path) return null;
  if (path[0] === "claims") return roles ?? $("file");
  if (path[0] === "profile_file") return $("profile-file");
  if (path[0] === "more") return $("further").querySelector("textarea");
  if (path[1] === "limit") return boundOf(warning, quote);
  return fieldAt(path[0] === "treaty" ? ["treaties", treatyOf(warning, quote), path[1]] : path);
}
