"""The codes of the warnings that come with a result, by topic."""

from largeclaims.codes.declaration import Code
from largeclaims.codes.errors import NO_PAYMENT_PATTERN, OVERFLOW

WARNINGS: dict[str, list[Code]] = {
    "The period and the yearly count": [
        Code(
            "incomplete_first_year",
            meaning="The first claim is dated over 45 days into the first year, later than chance"
            " explains. That year still counts in full, so the frequency may be too low.",
            cure="If the year is incomplete, leave it out with `first_year`, or give it its share"
            " of a year in `exposures`.",
        ),
        Code(
            "incomplete_last_year",
            meaning="The last year's count is at most 75% of what up to five years before suggest,"
            " with a chance under 1%. Or the dates end over 45 days early, sooner than chance"
            " explains. That year still counts in full, so the frequency may be too low.",
            cure="If the year is incomplete, leave it out with `last_year`. Or give it its share"
            " of a year in `exposures`, and set `exposure` to that of a whole year.",
        ),
        Code(
            "undated_claims",
            meaning="Some claims have a blank date in the file, or a placeholder far from all the"
            " other dates, such as 1900-01-01 or 9999-12-31. They are kept, and spread over the"
            " years like the dated claims. `first_year` or `last_year` can leave placeholders out.",
            cure="Give their true dates. If they are no claims, take them out of the listing.",
        ),
        Code(
            "empty_years",
            meaning="A run of years has no claims, which the rate of the others makes improbable."
            " A date may be mistyped, or a loss be older than the records. These years still"
            " count, so the frequency may be far too low.",
            cure="Correct the dates, or give the `first_year` and `last_year` that the message"
            " names.",
        ),
        Code(
            "period_too_short",
            meaning="`period_years` is two or more below the number of calendar years that the"
            " claims touch, so the frequency may be too high.",
            cure="Correct `period_years`, or leave it out.",
        ),
        Code(
            "unused_exposures",
            meaning="Some `exposures` are for years outside the period, and are not used. Or"
            " some `rate_changes` come before it.",
            cure="Widen the period with `first_year` and `last_year`. Give the exposure of the"
            " year priced as `exposure`.",
        ),
        Code(
            "exposure_assumed",
            meaning="No `exposure` is given, so the frequency is for the last year's. That is over"
            " 10% below the one before.",
            cure="Give `exposure` for the year priced.",
        ),
        Code(
            "overdispersed",
            meaning="The count is Poisson, but the test of dispersion rejects that at 5%, about"
            " the trend if there is one. The yearly counts vary more, so the risk is understated.",
            cure="Give `exposures`, or choose `negative_binomial`.",
        ),
        Code(
            "not_overdispersed",
            meaning="`negative_binomial` was asked for, but about the trend the counts vary no more"
            " than Poisson ones. The count is Poisson.",
            cure="None is needed. Choose `poisson` to say so.",
        ),
        Code(
            "frequency_trend",
            meaning="At equal exposure the counts rise or fall, or do so at another rate than the"
            " one given. The test is at 5%, and allows for overdispersion.",
            cure="Give `exposures` or `inflation` if those explain it. Otherwise set"
            ' `frequency_trend` to `"fit"`.',
        ),
        Code(
            "unsteady_trend",
            meaning="The counts bend away from the fitted trend, by a test at 5%. The projection"
            " may be far from the recent years.",
            cure="Fit the recent years alone, from the `first_year` that the message names.",
        ),
        Code(
            "severity_trend",
            meaning="In the money of the quote, the claims grow or shrink by 5% or more over the"
            " period, by a rank test at 1%.",
            cure="Give `inflation` or an `index`, or correct the one given. If the portfolio has"
            " changed, leave the older years out with `first_year`.",
        ),
        Code(
            "no_dispersion_test",
            meaning="One year, or two with a fitted trend, cannot show whether the counts vary more"
            " than Poisson ones, so Poisson is assumed.",
            cure="Give more years, if there are any.",
        ),
    ],
    "The claims and the threshold": [
        Code(
            "threshold_assumed",
            meaning="The smallest claim was taken as a threshold: as the reporting threshold when"
            " claims are indexed, or as the threshold of a fit of an extended family.",
            cure="Give `reporting_threshold` when indexing, or `threshold` for the fit.",
        ),
        Code(
            "reporting_thresholds",
            meaning="The reporting thresholds differ, so the listing is complete only from the"
            " highest up. Smaller claims are left out. Block maxima keep them, though a larger"
            " claim of the same block may have gone unreported.",
            cure="Check the thresholds. To keep more claims, leave out the years with the highest.",
        ),
        Code(
            "below_reporting_threshold",
            meaning="Some claims are smaller than `reporting_threshold`, and are left out.",
            cure="Accept it, or lower `reporting_threshold` if the listing is complete below it.",
        ),
        Code(
            "gap_above_threshold",
            meaning="The smallest claim lies improbably far above the threshold, so the listing"
            " seems to start higher. The fit takes the gap for part of the law.",
            cure="Give the `threshold` that the message names.",
        ),
        Code(
            "claims_at_limit",
            meaning="More of the large claims share one amount than rounding or chance explains,"
            " as when they were paid at a policy limit. They are taken as exact, so the tail looks"
            " lighter than it is.",
            cure="Mark them as `censored`, or upload the listing with `limit_column`. Then use a"
            " method that allows for censoring, such as a fit by `mle`.",
        ),
        Code(
            "threshold_raised",
            meaning="The `threshold` is below the amount from which the claims are complete, so"
            " the quote uses that amount.",
            cure="Accept it, or correct the reporting threshold.",
        ),
        Code(
            "no_stable_tail",
            meaning="Even the largest 25 claims (or half of them, if that is fewer) drift from a"
            " Pareto tail. The threshold simply keeps about that many.",
            cure="Read the diagnostics of `estimation/threshold`, and try several thresholds.",
        ),
        Code(
            "ties",
            meaning="Many claims are equal. They are rounded enough to distort a fit, or they moved"
            " the automatic threshold, or over 10% repeat another in a test that assumes no ties.",
            cure="If the amounts are rounded to one step, give it to `degroup` as its `width`."
            " If they are rounded to significant digits, fit by `bayes`. Put its threshold"
            " halfway between two rounded amounts, or leave it out.",
        ),
        Code(
            "censored_claims",
            meaning="Some claims are censored. A settlement, the automatic threshold, and the body"
            " of a quote or of a sensitivity study take them at their listed amounts, which are too"
            " low. A comparison has only `mle`, and no tests of fit.",
            cure="Give their full amounts if you have them. Otherwise keep the threshold below"
            " them, so that the fit allows for the censoring.",
        ),
        Code(
            "undefined_diagnostics",
            meaning="The threshold's diagnostics have no `drift` beyond two thirds of the claims,"
            " and no GPD where it has no regular fit.",
            cure="None is needed. Read the thresholds that have figures.",
        ),
    ],
    "Fitting a severity": [
        Code(
            "few_exceedances",
            meaning="The fit rests on fewer than 30 uncensored claims.",
            cure="Lower the threshold or add years. Otherwise judge the fit by its intervals.",
        ),
        Code(
            "prior_conflict",
            meaning="The claims alone show a heavier tail than the prior of `bayes`, with 95%"
            " confidence, or a lighter one with 97.5%.",
            cure="Compare the estimator `mle`, which a quote has in `what_if`. If you know the"
            " market's alpha, give `xi_mean` as 1 / alpha.",
        ),
        Code(
            "thin_component",
            meaning="One part of a fitted mixture rests on fewer than 30 claims, and may only fit"
            " chance.",
            cure="Compare it with a single family, or with a tail above a threshold.",
        ),
        Code(
            "heavy_for_moments",
            meaning="The tail is so heavy that the moments behind `moments` or `pwm` barely exist:"
            " the fitted alpha is at most 2.5, or 1.5 with one free parameter. The fit then"
            " understates the tail.",
            cure="Use `mle`.",
        ),
        Code(
            "threshold_above_claims",
            meaning="The estimated threshold is above the smallest claim. The fitted law cannot"
            " have given these claims, and has no likelihood.",
            cure="Give `threshold`, or use `mle`.",
        ),
        Code(
            "endpoint_below_claims",
            meaning="The fitted law ends below the largest claim. It cannot have given these"
            " claims, and has no likelihood.",
            cure="Use `mle`, or a family without an end.",
        ),
        Code(
            "unit_dependent",
            meaning="The result changes with the currency unit. A fit took a scale or a threshold"
            " as 1, or the estimator is AMLE(1) or `amle_weibull`.",
            cure="In a fit, set that parameter with `fixed`. For an AMLE, choose its `unit`.",
        ),
        Code(
            "no_standard_errors",
            meaning="The estimator has no formula for standard errors, or the estimate is not"
            " asymptotically normal: xi is -1/2 or less, or an extended law starts where the"
            " claims do.",
            cure="Ask for `intervals` by `bootstrap`.",
        ),
        Code(
            "failed_resamples",
            meaning="Some resamples, at most half, could not be fitted and are left out. They may"
            " be the extreme ones, so the spread may be too small.",
            cure="If they are many, fit more claims or a family with fewer parameters.",
        ),
        Code(
            "unbounded_interval",
            meaning="A bound of an interval is null. In a fit, the likelihood stays high up to an"
            " edge of the family. In a quote, so many of the plausible tails have no finite mean"
            " that a premium has no upper bound.",
            cure="In a fit, try a bootstrap. In a quote, give the treaty a limit.",
        ),
        Code(
            "see_rows",
            meaning="Some rows of a comparison have warnings of their own, or a `reason` in place"
            " of a fit.",
            cure="Read those rows before you choose one.",
        ),
    ],
    "The tail index over k": [
        Code(
            "undefined_estimates",
            meaning="The estimator has no estimate at some k. The largest claims are tied, all"
            " censored or unlike its model, or the `unit` of an AMLE is too large.",
            cure="Read the other k. Use `degroup` for rounded claims, or lower `unit`.",
        ),
        Code(
            "no_alpha",
            meaning="This estimator allows light tails, and alpha = 1/xi is null wherever xi or"
            " its bound is 0 or less.",
            cure="Read xi.",
        ),
        Code(
            "no_xi",
            meaning="`amle_weibull` estimates the power of a Weibull tail, so xi is null. So is"
            " `alpha_upper` wherever it is infinite.",
            cure="Read alpha, or choose another estimator for xi.",
        ),
        Code(
            "below_threshold",
            meaning="Some of Weissman's figures are null, because they fall below the threshold of"
            " that k, or overflow.",
            cure="Read a larger k, or ask for larger `amounts` and smaller `tail_probabilities`.",
        ),
    ],
    "Tests of fit": [
        Code(
            "outside_support",
            meaning="A claim lies at or beyond an end of the law, so the Anderson-Darling"
            " statistic is infinite.",
            cure="Give a `threshold` at the start of the law, or read the other statistics.",
        ),
        Code(
            "few_classes",
            meaning="The chi-square test has no degrees of freedom left, and so no p-value.",
            cure="Ask for more `classes`.",
        ),
        Code(
            "thin_classes",
            meaning="A class expects fewer than 5 claims, so the chi-square p-value is rough.",
            cure="Ask for fewer or wider `classes`.",
        ),
    ],
    "Block maxima": [
        Code(
            "empty_blocks",
            meaning="Some blocks have no claim of the rank fitted. They are left out, which raises"
            " the fit.",
            cure="Use longer blocks, a lower `rank`, or a listing with smaller claims.",
        ),
        Code(
            "short_blocks",
            meaning="Some blocks have fewer values than `largest`. They count with what they have.",
            cure="Accept it, or lower `largest`.",
        ),
        Code(
            "few_blocks",
            meaning="There are fewer than 30 blocks. Standard errors and the test of Gumbel are"
            " rough, and prediction intervals are too short.",
            cure="Use more blocks, such as months, or fit the claims above a threshold.",
        ),
        Code(
            "gumbel_rejected",
            meaning="The family is `gumbel`, but the blocks reject it, so predictions may be far"
            " off.",
            cure="Fit `gev`.",
        ),
        Code(
            "no_gumbel_test",
            meaning="The GEV has no regular fit to test Gumbel against.",
            cure="Judge the fit by its probability paper, or add blocks.",
        ),
        Code(
            "irregular_fit",
            meaning="The fitted xi is -1/2 or less, where standard errors do not hold.",
            cure="Do not rely on the standard errors.",
        ),
    ],
    "The quote": [
        Code(
            "extrapolation",
            meaning="Over a quarter of a premium is for amounts beyond the largest claim, and rests"
            " on the fitted tail alone.",
            cure="Read the `interval`. If no claim can exceed some amount, give that as `upper`."
            " If claims are paid up to a limit and reach it, end the cover there instead.",
        ),
        Code(
            "priority_below_data",
            meaning="A treaty covers claims smaller than those listed. If such claims went"
            " unreported, its price or its settled amount is too low.",
            cure="Use a listing that is complete from the priority up, or raise the priority.",
        ),
        Code(
            "ranks_beyond_data",
            meaning="Over 1% of years have fewer reported claims than a treaty ranks. Missing"
            " ranks count as 0, though smaller unreported claims may fill them.",
            cure="Use a listing with a lower reporting threshold.",
        ),
        Code(
            "bounded_tail",
            meaning="The fitted tail ends below the top of a layer, so the cover above its end is"
            " priced at 0.",
            cure="Compare with the family `pareto`, which has no end.",
        ),
        Code(
            "no_burning_cost",
            meaning="A treaty depends on a whole year's claims, as with yearly terms or ranks. The"
            " claims have no years, so it has no burning cost.",
            cure="Give the claims' years or dates.",
        ),
        Code(
            "burning_cost_scaled",
            meaning="The burning cost of a treaty with yearly terms or ranks was scaled by"
            " exposure. Such treaties do not scale in proportion.",
            cure="Take that burning cost only as a guide.",
        ),
        Code(
            "infinite_mean_possible",
            meaning="Over 1% of the plausible tails have no finite mean, and a treaty has no"
            " limit. The claims cannot rule out that it has no price.",
            cure="Give every treaty a limit.",
        ),
        Code(
            "rough_interval",
            meaning="A premium's interval rests on short simulations of at most 20,000 years. It"
            " is rough, and too low where rare years matter.",
            cure="Take it as a guide. A treaty with an exact premium has no such error.",
        ),
        Code(
            "no_intervals",
            meaning="A premium has no interval. Too many refits failed, a plausible model has no"
            " price, or there are too many claims a year to simulate.",
            cure="The message gives the cause. Try another threshold, family or estimator, and"
            " read `what_if`.",
        ),
        Code(
            "choice_matters",
            meaning="A premium in `what_if` leaves its interval. The interval allows for chance,"
            " but not for the choice of threshold, family or estimator.",
            cure="Read `what_if`, and decide which choice you believe.",
        ),
        Code(
            "infinite_alternative",
            meaning="A null premium in `what_if` is infinite, because that fit has no finite mean.",
            cure="Give the treaty a limit.",
        ),
    ],
    "Long-tail business": [
        Code(
            "open_claims",
            meaning="Some claims still have a reserve, but the quote takes them as final, and"
            " none as still to come. Or a history without reserves still moves, or"
            " closed claims have moved.",
            cure='Set `development` to "auto", or give your own patterns.',
        ),
        Code(
            "thin_triangle",
            meaning="The patterns rest on fewer than 20 claims, or a link of the counts"
            " starts from no claim.",
            cure="Lower `threshold`, or use market patterns.",
        ),
        Code(
            "no_tail_factor",
            meaning="Nothing is taken to develop after the oldest age. But over 10% of the"
            " oldest year is outstanding, or the last link ratio is above 1.02. Or"
            " `tail_factor` reaches no claim.",
            cure="Give `tail_factor` and `count_tail_factor`, which may be 1.",
        ),
        Code(
            "valuation_gaps",
            meaning="In some years no claim is valued. The links to and from those years are"
            " left out. The same holds if the valuations start after the period.",
            cure="Add those valuations if you have them.",
        ),
        Code(
            "part_year_valuation",
            meaning="The last valuation comes two months or more before the end of its year,"
            " but counts as a whole year's. Or it covers far fewer claims than the one"
            " before.",
            cure="Leave that valuation out of the listing.",
        ),
        Code(
            "threshold_below_listing",
            meaning="The threshold is below the amount from which the listing is complete, so"
            " the counts may be too low.",
            cure="Raise `threshold`.",
        ),
        Code(
            "no_spread",
            meaning="Your `amount_factors` give all open claims of an age one factor. Real"
            " ones scatter, which makes high layers dearer. The message says by about"
            " how much.",
            cure='Use "auto" if you have the history, or load the high layers.',
        ),
        Code(
            "burning_cost_development",
            meaning="The burning cost is developed in the usual way. On the claims that the"
            " premium is fitted to, it would be over 10% different.",
            cure="Compare the premium with the figure in the message.",
        ),
        Code(
            "subject_premium_assumed",
            meaning="No `subject_premium` is given, so the last year's serves, at today's rates.",
            cure="Give `subject_premium`.",
        ),
        Code(
            "inflation_twice",
            meaning="A request has `payments.inflation`, but listed amounts, loss ratios and the"
            " losses of known layers usually hold the inflation up to payment already.",
            cure="Leave it out, unless each payment was brought back to the money of the loss.",
        ),
        Code(
            "payment_dates_assumed",
            meaning="An index clause is settled on a history that has no reserves, or that"
            " starts after some claims were partly paid.",
            cure="Upload the whole history, with paid and outstanding.",
        ),
        Code(
            "no_payment_shares",
            meaning="A treaty's mean is 0, infinite or not computed, so its `payment_shares`"
            " are null.",
            cure="See the treaty's other warnings.",
        ),
        Code(
            "rough_payment_shares",
            meaning="A treaty's mean is simulated, so its `payment_shares` are differences of"
            " simulated means.",
            cure="Raise `runs`. The present value is much less affected.",
        ),
        NO_PAYMENT_PATTERN,
    ],
    "Exposure rating and credibility": [
        Code(
            "empty_bands",
            meaning="Some bands have no premium, or a loss ratio of 0, and so add no claims.",
            cure="If they hold risks, give their premiums.",
        ),
        Code(
            "layer_above_profile",
            meaning="No claim of the profile reaches a layer, so its exposure premium is 0.",
            cure="Check the units. If the top band holds larger risks than its"
            " `sum_insured`, split it.",
        ),
        Code(
            "only_large_claims",
            meaning="The model has no claims below some amount, so it is wrong for any cover to"
            " which those matter.",
            cure="Use it only for layers above that amount.",
        ),
        Code(
            "beyond_known_layers",
            meaning="A treaty reaches below or above the known layers, where the nearest alpha"
            " is carried on.",
            cure="Add a known layer there, or give `upper`.",
        ),
        Code(
            "loss_above_sum_insured",
            meaning="Some losses exceed their sums insured, and count as total losses.",
            cure="Check those sums. If claims can exceed them, use a table that runs beyond 1.",
        ),
        Code(
            "means_differ",
            meaning="The mean of the fitted curve is over 15% and two standard errors from that"
            " of the losses.",
            cure="Compare the estimator `moments`. Check that small losses are not missing.",
        ),
        Code(
            "curve_on_edge",
            meaning="The likelihood has no maximum in b, so the losses do not fix the top of"
            " the curve.",
            cure="Compare the estimator `moments`, and a market curve.",
        ),
        Code(
            "exposure_cv_assumed",
            meaning="No `credibility` is given, so the exposure premium is taken to have an"
            " error of 30%.",
            cure="Give `credibility.exposure_cv` or `credibility.weight`.",
        ),
        Code(
            "premiums_disagree",
            meaning="The experience and the exposure premium are over three standard deviations"
            " apart, or the profile expects claims where the experience has next to none.",
            cure="Check the units, the loss ratio, the curve and the period before you use"
            " the blend.",
        ),
        Code(
            "profile_premium_differs",
            meaning="The profile's premiums add up to over 10% more or less than"
            " `subject_premium`.",
            cure="Scale the profile to the year priced.",
        ),
    ],
    "Treaties and loadings": [
        Code(
            "pays_nothing",
            meaning="An ECOMOR measures from the k-th largest claim, so with k = 1 it pays"
            " nothing.",
            cure="If your wording measures from the (k+1)-th claim, add 1 to k.",
        ),
        Code(
            "aggregate_limit_binds",
            meaning="`aggregate_limit` is below the cover that the reinstatements give. It is the"
            " cap, and cover beyond it is neither reinstated nor charged.",
            cure="Check the two terms against the wording.",
        ),
        Code(
            "loss_dates_assumed",
            meaning="Reinstatements are charged pro rata to time, but the claims have no dates."
            " Each year's claims are taken as evenly spread over it.",
            cure="Give the claims' dates.",
        ),
        Code(
            "over_budget",
            meaning="Every treaty of the search costs more than the `budget`, so `best` is null.",
            cure="Read `cheapest`. Raise the budget, or search higher priorities and lower shares.",
        ),
        Code(
            "no_capital_relief",
            meaning="The best treaty of the search frees no capital.",
            cure="Search lower priorities and higher limits, or raise the budget.",
        ),
        Code(
            "left_out_of_search",
            meaning="Some treaties of the search have an infinite cost, or a figure that cannot"
            " be computed to its accuracy. They are left out.",
            cure="Give the treaties a limit, or narrow the ranges.",
        ),
        Code(
            "no_expected_claims",
            meaning="An earlier treaty of the programme depends on the whole year, so this XL's"
            " `expected_claims` is not computed.",
            cure="Price the XL on its own for the gross number.",
        ),
        Code(
            "no_equivalent_priority",
            meaning="No unlimited XL has the same mean as this ranked treaty, or an earlier treaty"
            " of the programme depends on the whole year.",
            cure="None is needed. The premium is not affected.",
        ),
        Code(
            "infinite_loading",
            meaning="A loading needs a moment of the ceded amount that is infinite, so there is no"
            " technical premium.",
            cure="Give the treaty a limit, or change the `principle`.",
        ),
        Code(
            "no_loading",
            meaning="The treaty pays too rarely for its `proportional_hazard` loading to be"
            " computed, so there is no technical premium.",
            cure="Change the `principle`, or raise `runs` if the treaty is simulated.",
        ),
        Code(
            "rough_loading",
            meaning="A `proportional_hazard` loading comes from simulated years, or extrapolating"
            " its tail from a decade sooner moves it by over 1%.",
            cure="Allow for the error in the message. Raise `runs` if it is simulated, or lower"
            " `rho`.",
        ),
        Code(
            "rough_relief",
            meaning="The capital relief is simulated, and its standard error may be over 2% of it.",
            cure="Raise `runs`.",
        ),
    ],
    "Infinite and inexact figures": [
        Code(
            "infinite_mean",
            meaning="The tail is so heavy that a mean is infinite. It is null, and so are the"
            " standard deviation and TVaR that go with it. The large claim index is then 1.",
            cure="Limit the claims or the treaty, or read quantiles. Check that so heavy a tail is"
            " plausible.",
        ),
        Code(
            "infinite_variance",
            meaning="A variance is infinite, and so null. A simulated mean or TVaR then has no"
            " standard error, and is usually too low. In a study, a null in `per_claim` may also"
            " be too large to hold or never drawn.",
            cure="Prefer the exact figures, or limit the claims or the treaty.",
        ),
        OVERFLOW,
        Code(
            "underflow",
            meaning="A variance is below 1e-300, so its standard deviation has lost digits or is"
            " 0.",
            cure="Take it as 0, or use a smaller currency unit.",
        ),
        Code(
            "grid_accuracy",
            meaning="The finest grid leaves a relative error above 2e-4 in a figure, above 1% in"
            " a curve, or above 2% in a capital relief. The figure is almost 0, or the amounts span"
            " very many orders of magnitude.",
            cure="Allow for the error in the message.",
        ),
        Code(
            "no_exact_method",
            meaning="A figure has no exact method, or that method did not reach its accuracy. The"
            " `method` `auto` simulates it, and `exact` leaves it null.",
            cure="Use `auto`, and read the standard errors.",
        ),
        Code(
            "few_runs",
            meaning="Fewer than 100 simulated years add to an amount, or fewer than 20 lie beyond"
            " a level.",
            cure="Raise `runs`.",
        ),
        Code(
            "low_tvar",
            meaning="A TVaR is simulated from a tail with an infinite variance, so it is usually"
            " too low.",
            cure="Read the VaR, or limit the claims or the treaty.",
        ),
        Code(
            "rounding",
            meaning="Some simulated claims are over 1e12 times the median claim, and a net amount"
            " is lost in rounding beside them. Its figures may be too low.",
            cure="Truncate the severity at the largest possible claim.",
        ),
        Code(
            "single_run",
            meaning="`uniforms` replay one run. Each rank's mean is its claim, and the other"
            " figures are null.",
            cure="Leave out `uniforms` to simulate many runs.",
        ),
    ],
    "The far tail of the yearly total": [
        Code(
            "rough_estimate",
            meaning="The simulated probability has a relative error over 10%, or disagrees with"
            " the exact one.",
            cure="Read `exact` where it is given, or raise `runs`.",
        ),
        Code(
            "beyond_grid",
            meaning="`exact` is null at some amounts, where no grid gives the probability to"
            " within 1%.",
            cure="Read the simulated `probability`, with its `relative_error`.",
        ),
        Code(
            "light_tail",
            meaning="The tail is lighter than any power. Unless it is subexponential, as the"
            " lognormal is, the first-order approximation never holds.",
            cure="Read `exact` or `probability`.",
        ),
        Code(
            "poor_first_order",
            meaning="The first-order approximation is over 10% off at some amounts.",
            cure="Read `exact` or `probability` there.",
        ),
        Code(
            "poor_second_order",
            meaning="The second-order approximation is over 10% off at some amounts.",
            cure="Read `exact` or `probability` there.",
        ),
        Code(
            "conditions_fail",
            meaning="The second-order term is proved for a pure power tail with alpha between 1"
            " and 2. This tail has a larger alpha or a logarithmic factor.",
            cure="Check the term against `exact` or `probability`.",
        ),
        Code(
            "no_second_order",
            meaning="There is no second-order term. It needs a power tail with alpha above 1, or"
            " with alpha = 1/2 and a finite pseudomoment.",
            cure="Read `exact` or `probability`.",
        ),
        Code(
            "no_delta",
            meaning="`delta` is null at amounts that no single claim can exceed.",
            cure="Read `exact` or `probability` there.",
        ),
    ],
    "The sensitivity of the total": [
        Code(
            "no_total",
            meaning="A candidate could not be fitted, or its total could not be computed.",
            cure="Read its `reason`, and change its family, estimator or threshold.",
        ),
        Code(
            "no_parameters",
            meaning="No law of the family has the true severity's moments, so `parameters` is"
            " null. The refitted total is still given, since every sample has moments.",
            cure="Use `mle` if you need the parameters.",
        ),
        Code(
            "heavy_refits",
            meaning="Some of the refits behind a total have an infinite variance or mean, so the"
            " total has one too.",
            cure="Compare the quantiles, or raise `count`.",
        ),
        Code(
            "no_ratio",
            meaning="A ratio of quantiles is null, because the reference's VaR is 0 at that level.",
            cure="Ask for higher `levels`.",
        ),
    ],
    "The estimator study": [
        Code(
            "failed_runs",
            meaning="Some runs gave an estimator no estimate. They are counted in `failures` and"
            " left out.",
            cure="If they are many, raise `count` or lower the threshold.",
        ),
        Code(
            "no_true_value",
            meaning="The severity has no index of the kind that an estimator aims at, so there is"
            " no bias and no MSE.",
            cure="Read the mean and the variance, or choose an estimator that suits the severity.",
        ),
        Code(
            "unsteady_moments",
            meaning="An estimate of xi can be near 0 here, so the moments of alpha = 1/xi need not"
            " settle.",
            cure="Set `target` to `xi`.",
        ),
    ],
    "The large claim index": [
        Code(
            "few_claims",
            meaning="There are fewer than 20 claims, so the bootstrap band is too narrow to trust.",
            cure="Use more claims, or take the index of a severity.",
        ),
        Code(
            "heavy_tail",
            meaning="Hill's alpha is less than a standard error above 2, so the variance may be"
            " infinite. The band then does not hold, and the index of a sample tends to be too"
            " low.",
            cure="Fit a severity, and take its index.",
        ),
        Code(
            "infinite_distance",
            meaning="A Mallows distance is infinite, because the severity lacks the moment of its"
            " order.",
            cure="Read the distance of order 1 if it is given, or compare the indices.",
        ),
        Code(
            "target_too_low",
            meaning="An `implied_alpha` is null, because even the family's lightest tail has an"
            " index above the target.",
            cure="Raise `target_index`, or lower `top_shares`.",
        ),
    ],
}
