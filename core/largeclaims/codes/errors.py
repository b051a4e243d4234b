"""The codes of the errors that take the place of a result, by topic."""

from largeclaims.codes.declaration import Code

# These two codes are warnings too.
NO_PAYMENT_PATTERN = Code(
    "no_payment_pattern",
    meaning="It is not known when the claims are paid. As an error, discounting or an index clause"
    " needs that. As a warning, the history does not tell paid from outstanding.",
    cure="Give `payments`. Or upload a history with paid and outstanding, and set `development`.",
)
OVERFLOW = Code(
    "overflow",
    meaning="Amounts or figures are too large to compute with, or in rare cases too small. As a"
    " warning, those figures are null or unreliable. As an error, there is no result.",
    cure="Check the parameters and the currency unit. Truncate the severity, or ask for less"
    " extreme probabilities.",
)

ERRORS: dict[str, list[Code]] = {
    "The request": [
        Code(
            "invalid_request",
            meaning="The request does not have the right form. A field is missing, unknown or of"
            " the wrong type, or it gives both or neither of two alternatives.",
            cure="Correct the field that the error points to. `/docs` describes each.",
        ),
        Code(
            "invalid_parameter",
            meaning="A value is outside its range, or does not go with the other values.",
            cure="The message gives the rule. Correct the field that the error points to.",
        ),
        Code(
            "contradictory_terms",
            meaning="Two terms or options cannot both hold, or one lacks another that it needs."
            " Examples are reinstatements without a limit, a tower that is over 100% placed, and"
            " both an index and inflation.",
            cure="Drop or complete one of the terms that the message names.",
        ),
        Code(
            "unsupported_combination",
            meaning="Each option is valid, but they cannot be used together.",
            cure="Drop one of them, or do as the detail says.",
        ),
        Code(
            "not_applicable",
            meaning="The method does not apply to this family, these claims or these options. For"
            " example, most estimators cannot handle censored claims.",
            cure="Use the method that the message suggests. For a fit, that is usually `mle`.",
        ),
        Code(
            "empty_range",
            meaning="The severity has no claims above the threshold, or between the bounds.",
            cure="Lower the threshold or widen the bounds. Check that they are in the severity's"
            " currency unit.",
        ),
        Code(
            "too_much_work",
            meaning="The request is over the budget of claims drawn, or over a fixed cap on ranks,"
            " figures, claims a year or the work of a profile.",
            cure="Ask for less, as the message says. A job has a larger budget than a direct call,"
            " but the same caps.",
        ),
    ],
    "The claims": [
        Code(
            "period_unknown",
            meaning="The claims lack the years or dates that the request needs.",
            cure="Give them years or dates. A quote can take `period_years` instead.",
        ),
        Code(
            "missing_year",
            meaning="`index` or `exposures` has no value for a year that is needed.",
            cure="Add that year, or shorten the period with `first_year` and `last_year`.",
        ),
        Code(
            "no_history",
            meaning="Development or an index clause needs each claim at several valuations, and the"
            " claims have none, or none in two years in a row.",
            cure="Upload such a listing. In a quote, you can give your own patterns instead.",
        ),
        Code(
            "bad_history",
            meaning="A claim is valued before its loss or has no year of loss, or the period runs"
            " past the last valuation.",
            cure="Correct the dates, the columns that were read, or `last_year`.",
        ),
        NO_PAYMENT_PATTERN,
        Code(
            "too_few_claims",
            meaning="There are too few claims for the method: in all, above the threshold, in the"
            " period, or for the rank k. The automatic threshold needs 20.",
            cure="Give a lower threshold or a longer period, or lower k.",
        ),
        Code(
            "too_few_blocks",
            meaning="A fit to block maxima needs 3 blocks with claims for `gumbel`, and 5 for the"
            " other families.",
            cure="Use more years, or blocks of a month.",
        ),
        Code(
            "identical_claims",
            meaning="All the claims or block maxima are equal, so they say nothing of the tail.",
            cure="Check the column that was read. If the claims are rounded, use `degroup`.",
        ),
    ],
    "Exposure rating": [
        Code(
            "not_concave",
            meaning="The slope of a table's curve rises somewhere. No claims give such a curve.",
            cure="Correct the table. If it is rounded, leave out the point that the detail names.",
        ),
        Code(
            "no_ground_up_count",
            meaning="A Riebesell curve has infinitely many small claims. So it prices no quota"
            " share, stop loss, ranked treaty or layer from 0, and gives no retained"
            " loss.",
            cure="Use a curve of the type `severity`, or price only XL layers.",
        ),
        Code(
            "impossible_tower",
            meaning="No model gives these layers their expected losses, as when the loss per"
            " unit of limit does not fall. The detail names two of them.",
            cure="Correct their losses or frequencies, or merge them into one layer.",
        ),
    ],
    "No answer": [
        Code(
            "no_maximum",
            meaning="The likelihood has no regular maximum in this family, either for the data or"
            " for over half of the resamples.",
            cure="Try another family, threshold or estimator. For counts use `poisson`, and for"
            " block maxima `gumbel`.",
        ),
        Code(
            "no_solution",
            meaning="The estimator's equations have no valid solution for these claims or this"
            " severity, or no model of a sensitivity analysis has a total to compare with.",
            cure="Try another estimator, family or k. If the claims are rounded, use `degroup`.",
        ),
        Code(
            "inaccurate",
            meaning="The input is valid, but a grid or an integral cannot give the figure to its"
            " stated accuracy.",
            cure="Use the `method` `auto` where the route has one, so that the figure is"
            " simulated. Otherwise use less extreme parameters.",
        ),
        OVERFLOW,
    ],
}
