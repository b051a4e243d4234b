"""Every severity in mpmath, written from the definitions in the HTTP contract.

An oracle gives S(x), and the integral of k x^(k-1) S(x) in closed form. Layers are differences of
those integrals, and the density is a difference quotient: with 100 digits, cancellation is
harmless. Only the names of a law's parameters are shared with the product.
"""

from collections.abc import Callable
from dataclasses import dataclass, field, fields
from functools import cache

import mpmath

mp = mpmath.mp.clone()
mp.dps = 100
INF, ZERO, ONE = mp.inf, mp.zero, mp.one


@dataclass
class Oracle:
    """`survival(x)` and `integral(k, a, b)` need only hold from `start` to `end`."""

    survival: Callable
    integral: Callable
    start: object = ZERO
    end: object = INF
    finite: Callable = lambda k: True
    atoms: dict = field(default_factory=dict)

    def __post_init__(self):
        self.survival = cache(self.survival)

    def sf(self, x):
        if x < self.start or x <= 0:
            return ONE
        return ZERO if x >= self.end else self.survival(mp.mpf(x))

    def pdf(self, x):
        step = mp.mpf(x) * mp.mpf("1e-40")
        return (self.sf(x) - self.sf(x + step)) / step

    def area(self, k, a, b):
        """The integral of k x^(k-1) S(x) from a to b."""
        certain = min(b, self.start) ** k - min(a, self.start) ** k
        a, b = max(a, self.start), min(b, self.end)
        return certain + (self.integral(k, a, b) if a < b else 0)

    def layer(self, priority=0, limit=None):
        """E[Y], E[Y^2] and Var Y of Y = min((X - priority)+, limit)."""
        low = mp.mpf(priority)
        high = INF if limit is None else low + limit
        mean, square = (
            self.area(k, low, high) if high < INF or self.finite(k) else INF for k in (1, 2)
        )
        if square == INF:
            return mean, INF, INF
        second = square - 2 * low * mean
        return mean, second, mp.chop(second - mean**2, second * mp.mpf("1e-60"))


def by_parts(survival, partial_moment, **rest):
    """The oracle of a law whose E[X^k; a < X <= b] is known."""

    def integral(k, a, b):
        top = b**k * survival(b) if b < INF else 0
        return top - (a**k * survival(a) if a else 0) + partial_moment(k, a, b)

    return Oracle(survival, integral, **rest)


def power_integral(power, a, b):
    """The integral of u^(power - 1) from a to b."""
    return mp.log(b / a) if power == 0 else (b**power - a**power) / power


@cache
def upper_gamma(shape, x):
    if 0 < x < 100 and not mp.isnpint(shape):
        # The whole integral less its lower part is several times as quick, even with the further
        # digits that the difference needs.
        with mp.extradps(int(x / 2) + 30):
            return mp.gamma(shape) - x**shape * mp.exp(-x) * mp.hyp1f1(1, shape + 1, x) / shape
    return ZERO if x == INF else mp.gammainc(shape, x)


def gamma_integral(shape, rate, a, b):
    """The integral of u^(shape - 1) exp(-rate u) from a to b, for a rate of either sign."""
    if rate == 0:
        return power_integral(shape, a, b)
    return mp.re((upper_gamma(shape, rate * a) - upper_gamma(shape, rate * b)) / rate**shape)


def gpd(xi, scale, threshold=ZERO):
    if xi == 0:
        return Oracle(
            lambda x: mp.exp((threshold - x) / scale),
            lambda k, a, b: k * mp.exp(threshold / scale) * gamma_integral(k, 1 / scale, a, b),
            start=threshold,
        )
    slope = scale / xi

    def base(x):
        return max(1 + (x - threshold) / slope, ZERO)

    def integral(k, a, b):
        first = slope * power_integral(1 - 1 / xi, base(a), base(b))
        if k == 1:
            return first
        second = slope**2 * power_integral(2 - 1 / xi, base(a), base(b))
        return 2 * (second + (threshold - slope) * first)

    end = threshold - slope if xi < 0 else INF
    return Oracle(lambda x: base(x) ** (-1 / xi), integral, threshold, end, lambda k: k * xi < 1)


def pareto(alpha, threshold):
    return Oracle(
        lambda x: (threshold / x) ** alpha,
        lambda k, a, b: k * threshold**alpha * power_integral(k - alpha, a, b),
        start=threshold,
        finite=lambda k: k < alpha,
    )


def lomax(alpha, scale):
    def integral(k, a, b):
        first, second = (power_integral(j - alpha, 1 + a / scale, 1 + b / scale) for j in (1, 2))
        return scale * first if k == 1 else 2 * scale**2 * (second - first)

    return Oracle(lambda x: (1 + x / scale) ** -alpha, integral, finite=lambda k: k < alpha)


def burr(alpha, gamma, scale):
    @cache
    def limited(k, x):
        if x == INF:
            return scale**k * k / gamma * mp.beta(k / gamma, alpha - k / gamma)
        return x**k * mp.hyp2f1(alpha, k / gamma, 1 + k / gamma, -((x / scale) ** gamma))

    return Oracle(
        lambda x: (1 + (x / scale) ** gamma) ** -alpha,
        lambda k, a, b: limited(k, b) - limited(k, a),
        finite=lambda k: k < alpha * gamma,
    )


def lognormal(mu, sigma):
    def above(x, k=0):
        return mp.exp(k * mu + (k * sigma) ** 2 / 2) * mp.ncdf((mu - mp.log(x)) / sigma + k * sigma)

    return by_parts(above, lambda k, a, b: above(a, k) - above(b, k))


def gamma(shape, rate):
    factor = rate**shape / mp.gamma(shape)

    def partial(k, a, b):
        return factor * gamma_integral(shape + k, rate, a, b)

    return by_parts(lambda x: partial(0, x, INF), partial)


def exponential(rate):
    return gamma(ONE, rate)


def loggamma(shape, alpha, threshold):
    factor = alpha**shape / mp.gamma(shape)

    def partial(k, a, b):
        inner = gamma_integral(shape, alpha - k, mp.log(a / threshold), mp.log(b / threshold))
        return threshold**k * factor * inner

    return by_parts(
        lambda x: partial(0, x, INF), partial, start=threshold, finite=lambda k: k < alpha
    )


def weibull(shape, scale):
    return extended_weibull(shape, ZERO, scale)


def frechet(alpha, scale):
    def power(x):
        return (scale / x) ** alpha if x else INF

    return by_parts(
        lambda x: -mp.expm1(-power(x)),
        lambda k, a, b: scale**k * gamma_integral(1 - k / alpha, ONE, power(b), power(a)),
        finite=lambda k: k < alpha,
    )


def levy(scale):
    def partial(k, a, b):
        inner = gamma_integral(ONE / 2 - k, ONE, scale / (2 * b), scale / (2 * a) if a else INF)
        return (scale / 2) ** k * inner / mp.sqrt(mp.pi)

    return by_parts(lambda x: mp.erf(mp.sqrt(scale / (2 * x))), partial, finite=lambda k: False)


def started(expression, peak, scale, integral, **rest):
    """The law that starts where the expression, falling from its peak, is first at most 1."""
    low, high = peak, 2 * peak + scale
    if peak and expression(peak * (1 + mp.mpf("1e-60"))) <= 1:
        mass = mp.chop(1 - expression(peak), 1e-50)
        return Oracle(expression, integral, peak, atoms={peak: mass} if mass else {}, **rest)
    while expression(high) > 1:
        high *= 2
    for _ in range(250):
        middle = (low + high) / 2
        low, high = (middle, high) if expression(middle) > 1 else (low, middle)
    return Oracle(expression, integral, high if low else ZERO, **rest)


def extended_pareto(alpha, beta, scale):
    def integral(k, a, b):
        logs = mp.log(a / scale), mp.log(b / scale)
        return k * scale**k * gamma_integral(beta + 1, alpha - k, *logs)

    return started(
        lambda x: mp.log(x / scale) ** beta * (x / scale) ** -alpha,
        scale * mp.exp(max(beta, 0) / alpha),
        scale,
        integral,
        finite=lambda k: k < alpha or (k == alpha and beta < -1),
    )


def extended_weibull(alpha, beta, scale):
    def integral(k, a, b):
        powers = (a / scale) ** alpha, (b / scale) ** alpha
        return k * scale**k / alpha * gamma_integral((k + beta) / alpha, ONE, *powers)

    return started(
        lambda x: (x / scale) ** beta * mp.exp(-((x / scale) ** alpha)),
        scale * (max(beta, 0) / alpha) ** (1 / alpha),
        scale,
        integral,
    )


def mbbefd(b, g, scale):
    if g == 1:
        return empirical([scale])
    # The textbook forms divide by 0 at b = 1 and at g b = 1. So small a step changes no double.
    b *= 1 + mp.mpf("1e-30")

    def survival(x):
        return (1 - b) / ((g - 1) * b ** (1 - x / scale) + 1 - g * b)

    def integral(k, low, high):
        """With u = b^t (1 - g b) / ((g - 1) b), S dt is a multiple of du / (1 + u)."""

        def antiderivative(x):
            t = x / scale
            u = b**t * (1 - g * b) / ((g - 1) * b)
            first = mp.log(1 + u)
            if k == 2:
                first = 2 * scale * (t * first + mp.polylog(2, -u) / mp.log(b))
            return scale * first * (1 - b) / ((1 - g * b) * mp.log(b))

        if k == 2 and abs(b - 1) < 1e-3:  # The dilogarithm is slow so close to 1.
            # The integrand cancels in b - 1, and its noise would keep the rule from settling.
            integrand = mp.extradps(40)(lambda x: 2 * x * survival(x))
            with mp.workdps(35):
                return mp.quad(integrand, [low, (low + high) / 2, high])
        return mp.re(antiderivative(high) - antiderivative(low))

    return Oracle(survival, integral, end=scale, atoms={scale: 1 / g})


def piecewise_pareto(thresholds, alphas):
    pieces, level = [], ONE
    for start, end, alpha in zip(thresholds, [*thresholds[1:], INF], alphas, strict=True):
        pieces.append((start, end, alpha, level * start**alpha))
        level *= (start / end) ** alpha

    def integral(k, a, b):
        return sum(
            k * factor * power_integral(k - alpha, max(a, start), min(b, end))
            for start, end, alpha, factor in pieces
            if max(a, start) < min(b, end)
        )

    return Oracle(
        lambda x: next(factor * x**-alpha for _, end, alpha, factor in pieces if x < end),
        integral,
        thresholds[0],
        finite=lambda k: k < alphas[-1],
    )


def empirical(amounts):
    return weighted([(ONE, Oracle(lambda _: ZERO, None, x, x, atoms={x: ONE})) for x in amounts])


def weighted(parts):
    """The mixture of (weight, oracle) pairs."""
    total, atoms = sum(weight for weight, _ in parts), {}
    for weight, part in parts:
        for amount, mass in part.atoms.items():
            atoms[amount] = atoms.get(amount, 0) + weight * mass / total
    return Oracle(
        lambda x: sum(weight * part.sf(x) for weight, part in parts) / total,
        lambda k, a, b: sum(weight * part.area(k, a, b) for weight, part in parts) / total,
        min(part.start for _, part in parts),
        max(part.end for _, part in parts),
        lambda k: all(part.finite(k) for _, part in parts),
        atoms,
    )


def truncated(inner, lower=None, upper=None):
    lower, upper = mp.mpf(lower or 0), mp.mpf(upper or INF)
    beyond = inner.sf(upper)
    mass = inner.sf(lower) - beyond
    return Oracle(
        lambda x: (inner.sf(x) - beyond) / mass,
        lambda k, a, b: (inner.area(k, a, b) - (beyond * (b**k - a**k) if beyond else 0)) / mass,
        max(lower, inner.start),
        min(upper, inner.end),
        lambda k: upper < INF or inner.finite(k),
        {x: atom / mass for x, atom in inner.atoms.items() if lower < x <= upper},
    )


@cache
def oracle(law):
    """The oracle with the family and the parameters of this severity."""
    match law.family:
        case "empirical":
            return empirical([mp.mpf(x) for x in law.amounts])
        case "piecewise_pareto":
            return piecewise_pareto(*([*map(mp.mpf, one)] for one in (law.thresholds, law.alphas)))
        case "mixture":
            return weighted([(mp.mpf(c.weight), oracle(c.severity)) for c in law.components])
        case "truncated":
            return truncated(oracle(law.severity), law.lower, law.upper)
        case "spliced":
            share = mp.mpf(law.tail_probability)
            body = truncated(oracle(law.body), upper=law.threshold)
            tail = truncated(oracle(law.tail), lower=law.threshold)
            return weighted([(1 - share, body), (share, tail)])
    return globals()[law.family](**{f.name: mp.mpf(getattr(law, f.name)) for f in fields(law)})
