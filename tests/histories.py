"""Claims from rows of (claim, accident year, valuation year, paid, outstanding)."""

import numpy as np

import largeclaims as lc
from tests.shared import shared_file

HEADER = "claim,accident_year,valuation_year,paid,outstanding"


def claims_of(rows):
    numbers, loss_years, valuation_years, paid, outstanding = np.array(rows, float).T
    history = lc.History(
        claims=numbers,
        loss_years=loss_years,
        valuation_years=valuation_years,
        incurred=paid + outstanding,
        outstanding=outstanding,
    )
    return lc.Claims.of_history(history)


def as_csv(rows):
    return "\n".join([HEADER, *(",".join(map(str, row)) for row in rows)]) + "\n"


def real_rows():
    return np.loadtxt(shared_file("data/claim_histories.csv"), delimiter=",", skiprows=1)


def real_terms():
    """The exposures and the index of those claims, by year."""
    years = np.loadtxt(shared_file("data/claim_histories_years.csv"), delimiter=",", skiprows=1)
    return ({int(row[0]): row[column] for row in years.tolist()} for column in (1, 2))
