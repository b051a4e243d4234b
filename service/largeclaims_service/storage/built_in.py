"""The datasets that every service has.

The first two are printed in Stehlík, Potocký, Waldl and Fabián (2008), Tables 1 and 6. The motor
history is made up, by `python -m benchmarks.motor_portfolios`.
"""

from collections.abc import Callable
from functools import cache
from pathlib import Path

import numpy as np

from largeclaims.claims import Claims
from largeclaims_service.vocabulary.datasets import ReadAs
from largeclaims_service.vocabulary.dates import end_of
from largeclaims_service.vocabulary.listing import History, Ledger, Listing

_BUILT_IN = ReadAs(format="built_in")

# fmt: off
_PAYMENTS = (
    24, 26, 73, 84, 102, 115, 132, 159, 207, 240, 241, 254, 268, 272, 282, 300, 302, 329, 346,
    359, 367, 375, 378, 384, 452, 475, 495, 503, 531, 543, 563, 594, 609, 671, 687, 691, 716,
    757, 821, 829, 885, 893, 968, 1053, 1081, 1083, 1150, 1205, 1262, 1270, 1351, 1385, 1498,
    1546, 1565, 1635, 1671, 1706, 1820, 1829, 1855, 1873, 1914, 2030, 2066, 2240, 2413, 2421,
    2521, 2586, 2727, 2797, 2850, 2989, 3110, 3166, 3383, 3443, 3515, 3521, 3531, 4068, 4527,
    5006, 5065, 5481, 6045, 7003, 7245, 7477, 8738, 9197, 16370, 17605, 25318, 58524,
)
_WIND = (
    2, 2, 2, 2, 2, 2, 2, 2, 2, 2, 2, 2, 3, 3, 3, 3, 4, 4, 4, 5, 5, 5, 5, 6, 6, 6, 6, 8, 8, 9,
    15, 17, 22, 23, 24, 24, 25, 27, 32, 43,
)
# fmt: on


@cache
def _motor_history() -> Listing:
    file = Path(__file__).with_name("motor_history.csv")
    rows = np.loadtxt(file, np.int64, delimiter=",", skiprows=1)
    numbers, loss_years, valuation_years, paid, outstanding = rows.T
    history = History(
        claims=np.unique(numbers, return_inverse=True)[1],
        loss_years=loss_years,
        valuations=end_of(valuation_years),
        incurred=(paid + outstanding).astype(float),
        outstanding=outstanding.astype(float),
    )
    latest = np.append(np.diff(numbers) != 0, True)
    ledger = Ledger(list(map(str, numbers[latest])), outstanding[latest].astype(float), history)
    return Listing(
        Claims(history.incurred[latest], years=loss_years[latest]), _BUILT_IN, ledger=ledger
    )


BUILT_IN: dict[str, tuple[str, Callable[[], Listing]]] = {
    "payments-96": (
        "Non-life payments of one year, in thousands of Slovak crowns (Plevová 1999)",
        lambda: Listing(Claims(_PAYMENTS), _BUILT_IN),
    ),
    "wind-1977": (
        "Wind catastrophes of 1977, rounded to millions of dollars (Hogg and Klugman 1984)",
        lambda: Listing(Claims(_WIND, years=[1977] * len(_WIND)), _BUILT_IN),
    ),
    "motor-history": (
        "Made-up motor liability claims that have passed 400,000, at each year end",
        _motor_history,
    ),
}
