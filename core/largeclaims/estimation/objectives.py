"""What the estimators maximise, for a batch of samples at once."""

import math
from collections.abc import Callable
from contextlib import suppress

import numpy as np
from scipy import special

from largeclaims.arrays import Floats, Integers, floats
from largeclaims.errors import InputError
from largeclaims.estimation.formulas import FORMULAS, Columns, gives_a_law, weighted_parts
from largeclaims.estimation.model import Model
from largeclaims.estimation.sample import Batch, Sample
from largeclaims.numerics.maximise import Objectives
from largeclaims.severity import Mixture
from largeclaims.severity.truncated import log_mass

_CACHED_NUMBERS = 2**14  # Points are taken in pieces whose arrays fit the processor's cache.
_LARGEST_XI = 1e3  # Far beyond any real tail: it stops a search that diverges.


def has_formulas(model: Model, sample: Sample) -> bool:
    """Whether many laws can be evaluated at once. S - S(upper) needs the care of `log_mass`."""
    return model.name in FORMULAS and sample.upper is None


def columns(model: Model, estimates: Floats) -> Columns:
    """The known parameters, and a column for each free one."""
    return model.known | {name: estimates[:, at, None] for at, name in enumerate(model.free)}


def mean_log_likelihood(model: Model, batch: Batch) -> Objectives:
    """The log-likelihood over n, as a function of the coordinates, with amounts in `unit`."""
    count = batch.amounts.shape[1]
    exact = np.ones((1, count), bool) if batch.censored is None else ~batch.censored
    exact_share = np.broadcast_to(exact.mean(axis=1), len(batch))
    shift = exact_share * math.log(model.unit)
    if not has_formulas(model, batch.like):
        return _law_by_law(model, batch, shift)
    formulas = FORMULAS[model.name]
    x, is_masked = batch.amounts, batch.censored is not None
    with np.errstate(all="ignore"):
        if formulas.stand_ins is not None:
            x, is_masked = formulas.stand_ins(x, exact / exact.sum(axis=1, keepdims=True)), False
        tails, tail_shares = _survival_terms(batch)
        log_x, log_tails = np.log(x), np.log(tails)
    weight = np.full(len(batch), 1 / count) if is_masked else exact_share / x.shape[1]

    def likelihood(p: Columns, rows: Integers | slice) -> Floats:
        log_f = formulas.logpdf(x[rows], log_x[rows], p)
        if is_masked:
            log_f = np.where(exact[rows], log_f, 0.0)
        mean = log_f.sum(axis=1) * weight[rows] + shift[rows]
        if tails.size:
            log_s = formulas.logsf(tails[rows], log_tails[rows], p)
            mean = mean + (log_s * tail_shares[rows]).sum(axis=1)
        return floats(mean)

    return _in_pieces(model, likelihood, x.shape[1] + tails.shape[1])


def density_power(model: Model, batch: Batch, a: float) -> Objectives:
    """(1 + 1/a) mean(f^a) - integral of f^(1+a), for the GPD."""
    excesses = batch.amounts - model.known["threshold"]
    # Densities are measured in a typical excess, so that the objective is of the order of 1.
    units = np.median(excesses, axis=1, keepdims=True)
    units[units == 0] = model.unit

    def divergence(p: Columns, rows: Integers | slice) -> Floats:
        xi, scale = p["xi"], p["scale"] / units[rows]
        x = batch.amounts[rows]
        log_f = FORMULAS["gpd"].logpdf(x, x, p) + np.log(units[rows])
        # f^a - 1 in place of f^a only shifts the objective, and keeps its digits at small a.
        powers = np.expm1(a * log_f).mean(axis=1, keepdims=True)
        integral = scale**-a / (1 + a + a * xi)
        return np.where(xi < _LARGEST_XI, (1 + 1 / a) * powers - integral, -np.inf)[:, 0]

    return _in_pieces(model, divergence, excesses.shape[1])


@np.errstate(all="ignore")
def share_of_lighter_part(model: Model, sample: Sample, points: Floats) -> Floats:
    """The share of the sample's claims that a mixture expects from its lesser part."""
    low = sample.threshold or 0.0
    estimates = model.estimate_rows(points)
    if has_formulas(model, sample):
        of_gamma, of_other = (FORMULAS[name].logsf for name in model.name.split("_"))
        x = np.full((len(points), 1), low)
        first, second = weighted_parts(of_gamma, of_other, x, np.log(x), columns(model, estimates))
        return floats(special.expit(-np.abs(first - second))[:, 0])
    shares = np.zeros(len(points))
    for at, row in enumerate(estimates):
        with suppress(InputError):
            law = model.severity(model.named(row))
            assert isinstance(law, Mixture)
            upper = sample.upper or math.inf
            logs = [math.log(one.weight) + log_mass(one.severity, low, upper) for one in law.parts]
            shares[at] = special.expit(-abs(logs[0] - logs[1]))
    return shares


def _survival_terms(batch: Batch) -> tuple[Floats, Floats]:
    """For each sample, amounts and the multiples of their log S in the mean log-likelihood.

    A censored claim adds log S(x), and every claim takes off log S at its own threshold.
    """
    count = batch.amounts.shape[1]
    low = batch.like.threshold or 0.0
    if batch.censored is None and batch.lows is None:
        shape = (len(batch), 1 if low else 0)
        return np.full(shape, low), np.full(shape, -1.0)
    terms = []
    for row in range(len(batch)):
        lows = np.full(count, low) if batch.lows is None else batch.lows[row]
        censored = (
            np.empty(0) if batch.censored is None else batch.amounts[row, batch.censored[row]]
        )
        amounts, places = np.unique(np.append(censored, lows), return_inverse=True)
        signs = np.repeat([1.0, -1.0], [censored.size, count])
        terms.append((amounts[amounts > 0], np.bincount(places, signs)[amounts > 0] / count))
    # Short rows are filled with their smallest claim, at a multiple of 0.
    width = max(amounts.size for amounts, _ in terms)
    tails = batch.amounts.min(axis=1, keepdims=True).repeat(width, axis=1)
    multiples = np.zeros_like(tails)
    for row, (amounts, shares) in enumerate(terms):
        tails[row, : amounts.size], multiples[row, : amounts.size] = amounts, shares
    return tails, multiples


def _in_pieces(
    model: Model, function: Callable[[Columns, Integers | slice], Floats], width: int
) -> Objectives:
    """A function of parameters and samples as one of coordinates: -inf outside the family."""
    size = max(_CACHED_NUMBERS // width, 1)

    @np.errstate(all="ignore")
    def objectives(points: Floats, rows: Integers) -> Floats:
        estimates = model.estimate_rows(points)
        p = columns(model, estimates)
        valid = gives_a_law(model.free, estimates, p)
        if "xi" in model.free:  # From -1 down, the GPD's likelihood has no bound.
            valid &= p["xi"][:, 0] > -1
        values = np.full(len(points), -np.inf)
        inside = valid.nonzero()[0]
        for start in range(0, inside.size, size):
            piece = inside[start : start + size]
            used = rows[piece]
            is_one_sample = (used == used[0]).all()  # Its claims then need no copies.
            samples = slice(used[0], used[0] + 1) if is_one_sample else used
            values[piece] = function(columns(model, estimates[piece]), samples)
        values[~np.isfinite(values)] = -np.inf
        return values

    return objectives


def _law_by_law(model: Model, batch: Batch, shift: Floats) -> Objectives:
    def objectives(points: Floats, rows: Integers) -> Floats:
        values = np.full(len(points), -np.inf)
        for at, (point, row) in enumerate(zip(points, rows.tolist(), strict=True)):
            estimates, sample = model.estimates(point), batch.sample(row)
            if estimates.get("xi", 0.0) > -1:
                with suppress(InputError):
                    values[at] = model.log_likelihood(estimates, sample) / len(sample) + shift[row]
        return values

    return objectives
