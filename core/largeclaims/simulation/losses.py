"""From simulated years to the figures of a loss."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from largeclaims.arrays import Floats
from largeclaims.errors import AccuracyError, Notice
from largeclaims.loss import Loss, Methods, Risk
from largeclaims.simulation.summaries import Histogram, SampleMoments

DEFAULT_RUNS = 100_000
_DEFAULT_DRAWS = 5e8  # The default number of runs falls so that the work stays within this.
_RUNS_STEP = 1000  # It is then a whole multiple of this, and at least one.

_FEWEST_YEARS_WITH_LOSS = 100  # With fewer, a rare loss's mean has a standard error over 10%.
_FEWEST_YEARS_BEYOND = 19.5  # That is 20 years beyond a level, with room for rounding.


def default_runs(draws: float) -> int:
    """100,000 years, or as few as 1,000 if a year takes very many draws."""
    affordable = _DEFAULT_DRAWS // draws // _RUNS_STEP * _RUNS_STEP
    return int(min(DEFAULT_RUNS, max(affordable, _RUNS_STEP)))


@dataclass(frozen=True)
class SimulatedLoss:
    """The summary of a simulated yearly amount."""

    histogram: Histogram
    moments: SampleMoments

    @classmethod
    def of(cls, amounts: Floats, years: int | None = None) -> Self:
        """Summarise the amounts, one a year. If there are more `years`, the others have no loss."""
        zeros = 0 if years is None else years - amounts.size
        moments = SampleMoments.of(amounts)
        if zeros:
            moments = moments.with_zeros(zeros)
        if np.isnan(moments.means[0]):  # NaN arises only as a difference of claims that overflowed.
            amounts = np.fmin(amounts, np.inf)
        return cls(Histogram.of(amounts, zeros), moments)

    @classmethod
    def merge(cls, parts: Sequence[Self]) -> Self:
        """Pool several blocks."""
        histogram = Histogram.merge([part.histogram for part in parts])
        return cls(histogram, SampleMoments.merge([part.moments for part in parts]))

    def loss(self, levels: Sequence[float], finite_moments: int, whole: bool = False) -> Loss:
        """The figures. A sample's moments are always finite, so the model must say how many are.

        `whole` says that the amounts are counts.
        """
        mean = float(self.moments.means[0]) if finite_moments >= 1 else math.inf
        std = math.sqrt(self.moments.covariance[0, 0]) if finite_moments >= 2 else math.inf
        should_be_finite = [mean, std][:finite_moments]
        if not all(math.isfinite(figure) for figure in should_be_finite):
            raise AccuracyError("overflow", "The simulated claims are too large to compute with.")
        return Loss(
            mean=mean,
            std=std,
            standard_error=std / math.sqrt(self.moments.count) if std < math.inf else None,
            risk=[self._risk(level, mean < math.inf, whole) for level in levels],
            methods=Methods("simulated", "simulated", "simulated"),
        )

    def _risk(self, level: float, finite_mean: bool, whole: bool) -> Risk:
        """VaR with its standard error, and TVaR = VaR + E[(S - VaR)+] / (1 - level)."""
        var = self.histogram.quantile(level)
        if whole:
            var = float(round(var))
        tvar = var + self.histogram.stop_loss(var) / (1 - level) if finite_mean else math.inf
        # The rank of the true quantile is binomial, whatever the law of the amounts. The band from
        # two standard deviations below that rank to two above is four standard errors wide.
        spread = 2 * math.sqrt(level * (1 - level) / self.moments.count)
        band = self.histogram.quantile(level + spread) - self.histogram.quantile(level - spread)
        resolved = level - spread > 0 and level + spread < 1 and math.isfinite(band)
        return Risk(level, var, tvar, band / 4 if resolved else None)

    def notices(self, subject: str, levels: Sequence[float]) -> list[Notice]:
        """Warn when too few simulated years stand behind a figure."""
        runs = self.moments.count
        hits = self.histogram.positive_count
        notices = []
        if hits < min(_FEWEST_YEARS_WITH_LOSS, runs):
            message = f"Only {hits} of {runs:,} simulated years add to {subject}, too few to trust."
            notices.append(Notice("few_runs", f"{message} Raise runs."))
        if thin := [level for level in levels if runs * (1 - level) < _FEWEST_YEARS_BEYOND]:
            message = f"Fewer than 20 simulated years lie beyond level {min(thin)} of {subject}."
            notices.append(Notice("few_runs", f"{message} Raise runs."))
        return notices
