"""The two datasets printed in Stehlík, Potocký, Waldl and Fabián (2008), Tables 1 and 6."""

from largeclaims.claims import Claims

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

BUILT_IN = {
    "payments-96": (
        "Non-life payments of one year, in thousands of Slovak crowns (Plevová 1999)",
        Claims(_PAYMENTS),
    ),
    "wind-1977": (
        "Wind catastrophes of 1977, rounded to millions of dollars (Hogg and Klugman 1984)",
        Claims(_WIND, years=[1977] * len(_WIND)),
    ),
}
