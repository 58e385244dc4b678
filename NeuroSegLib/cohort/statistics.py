"""Which cases stand out, and how well pairs agree."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from NeuroSegLib.core.result import Plot, Series, Table
from NeuroSegLib.core.volume import Array
from NeuroSegLib.files.report.wording import heading

OUTLIER_SDS = 3.5  # Iglewicz and Hoaglin's limit for the modified z-score
SD_PER_MAD = 1.4826
FEWEST_CASES = 5
LEAST_SD_PERCENT = 1.0  # about a rescan's, so that a cohort of near copies has no outliers
INK, GREY = (0.11, 0.38, 0.66), (0.4, 0.45, 0.5)

Values = dict[str, float]


def outliers(cases: Sequence[Values]) -> list[dict[str, float]]:
    """For each case, its outlying measures, in robust standard deviations from the cohort's median."""
    outlying: list[dict[str, float]] = [{} for _ in cases]
    for column in dict.fromkeys(column for case in cases for column in case):
        values = np.array([case.get(column, np.nan) for case in cases])
        if np.isfinite(values).sum() < FEWEST_CASES or ("_change_" in column and not column.endswith("_percent")):
            continue
        median = np.nanmedian(values)
        least = LEAST_SD_PERCENT * (1 if column.endswith("_percent") else abs(median) / 100)
        scores = (values - median) / (max(SD_PER_MAD * np.nanmedian(abs(values - median)), least) or np.inf)
        for index in np.flatnonzero(abs(scores) > OUTLIER_SDS):
            outlying[index][column] = float(scores[index])
    return outlying


@dataclass(frozen=True, eq=False)
class Agreement:
    """One volume's baseline and repeat values over all pairs, in ml."""

    name: str
    baseline: Array
    repeat: Array

    def row(self) -> tuple[str | float | None, ...]:
        """As Table 2 of Lemieux et al., whose coefficient of repeatability is twice the SD of the differences."""
        change = self.repeat - self.baseline
        percent = 100 * change / self.baseline
        figures = (change.mean(), _repeatability(change), percent.mean(), _repeatability(percent), abs(percent).mean())
        return (heading(self.name), len(change), *figures)

    def bland_altman(self) -> Plot:
        """Differences against means, with the mean difference and the limits of agreement."""
        change, mean = self.repeat - self.baseline, (self.repeat + self.baseline) / 2
        ends = np.array([0.98 * mean.min(), 1.02 * mean.max()])
        series = [Series("Pairs", mean, change, INK, "points"), Series("Mean", ends, np.full(2, change.mean()), GREY)]
        if (limit := _repeatability(change)) is not None:
            for name, sign in (("Mean + CR", 1), ("Mean - CR", -1)):
                series.append(Series(name, ends, np.full(2, change.mean() + sign * limit), GREY, "dashed"))
        title = f"Bland-Altman plot: {heading(self.name)}"
        return Plot(title, "Mean of the two scans (ml)", "Repeat less baseline (ml)", series)


def agreements(cases: Sequence[Values]) -> list[Agreement]:
    """One for each of Exbrain's volumes, if any case is a pair."""
    pairs = [case for case in cases if "serial_baseline_tbv_ml" in case]
    return [
        Agreement(name, *(np.array([p[f"serial_{scan}_{name}_ml"] for p in pairs]) for scan in ("baseline", "repeat")))
        for name in ("gm", "wm", "tbv", "csf", "icv")
        if pairs
    ]


def repeatability_table(pairs: Sequence[Agreement]) -> Table:
    """A row for each volume."""
    columns = ("Volume", "Pairs", "Mean (ml)", "CR (ml)", "Mean (%)", "CR (%)", "Mean absolute (%)")
    return Table("Repeat less baseline", columns, [agreement.row() for agreement in pairs])


def _repeatability(differences: Array) -> float | None:
    return 2 * float(differences.std(ddof=1)) if len(differences) > 1 else None
