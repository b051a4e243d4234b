"""The history of the claims of a period, in the money of the year priced."""

from dataclasses import dataclass

import numpy as np

from largeclaims.arrays import Integers
from largeclaims.errors import InputError
from largeclaims.experience.past_claims import Experience
from largeclaims.history import History


@dataclass(frozen=True)
class PeriodHistory:
    """`valuation_years` are those in which any claim of the whole listing was valued.

    `claims_valued` says how many claims were valued in each of them.
    """

    entries: History
    years: range
    valuation_years: Integers
    claims_valued: Integers

    @classmethod
    def of(
        cls, past: Experience, if_missing: str, smallest: float | None = None
    ) -> "PeriodHistory":
        """All the valuations of a claim move with the index of its year of loss.

        With `smallest`, a claim is left out if its last amount, as listed, is below that.
        """
        history = past.history
        if history is None:
            raise InputError("no_history", if_missing, "claims")
        history.check_years()
        if past.years is None or any(notice.code == "undated_claims" for notice in past.warnings):
            detail = "Some claims have no true year of loss, so their age is unknown. Give it."
            raise InputError("bad_history", detail, "claims")
        years = range(past.years[0], past.years[-1] + 1)
        kept = (history.loss_years >= years.start) & (history.loss_years < years.stop)
        kept &= history.valuation_years >= history.loss_years
        if smallest is not None:
            large = history.latest[history.incurred[history.latest] >= smallest]
            kept &= np.isin(history.claims, history.claims[large])
        columns = {name: one[kept] for name, one in vars(history).items() if one is not None}
        if past.index_factors is not None:
            factors = past.index_factors[columns["loss_years"] - years.start]
            if np.isnan(factors).any():
                detail = f"index has no value for {columns['loss_years'][np.isnan(factors)][0]}."
                raise InputError("missing_year", detail, "index")
            for name in columns.keys() & {"incurred", "outstanding"}:
                columns[name] = columns[name] * factors
        valuation_years, claims_valued = np.unique(history.valuation_years, return_counts=True)
        return cls(History(**columns), years, valuation_years, claims_valued)
