"""The rules that turn the evidence on long memory into a verdict and a few cautious sentences."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

Z = 1.959963984540054
_SHORT_SAMPLE = 200


@dataclass(frozen=True)
class Estimate:
    """An estimate of d from the lowest `frequencies`. `se` is NaN if it lies at the end of the range searched."""

    d: float
    se: float
    frequencies: int

    def above(self, value: float) -> bool:
        """Say whether the 95% interval lies wholly above `value`."""
        return self.d - Z * self.se > value

    def below(self, value: float) -> bool:
        """Say whether the 95% interval lies wholly below `value`."""
        return self.d + Z * self.se < value


@dataclass(frozen=True)
class Evidence:
    """What the reading rests on.

    `rejected` is by name of test, and `cycle` is the period of a strong peak, if any. `shift` says where one change of
    level fits best, and `unshifted` is the estimate once that change is removed. `arma_suffices` says that a small
    model without d has the least BIC.
    """

    nobs: int
    main: Estimate
    narrow: Estimate
    rejected: Mapping[str, bool]
    cycle: float | None
    shift: str
    unshifted: Estimate
    arma_suffices: bool

    @property
    def fades(self) -> bool:
        """Whether d falls, on fewer frequencies, by more than chance allows (a one-sided Hausman test at 5%)."""
        return self.main.d - self.narrow.d > 1.645 * math.sqrt(self.narrow.se**2 - self.main.se**2)

    def all_of(self, family: str, rejected: bool) -> bool:
        """Say whether the tests of a family were run and all came out one way."""
        return {outcome for name, outcome in self.rejected.items() if name.startswith(family)} == {rejected}


def read(evidence: Evidence) -> tuple[str, str]:
    """Return the verdict, and the paragraph that gives its reasons."""
    main = evidence.main
    if math.isnan(main.se):
        advice = "Difference the series" if main.d > 0 else "The series looks over-differenced: undo a difference"
        return "inconclusive", f"d lies at the end of the range searched ({main.d:.1f}). {advice}, and ask again."
    verdict, reason = _judge(evidence)
    opening = f"d is about {main.d:z.2f} (95% interval {main.d - Z * main.se:z.2f} to {main.d + Z * main.se:z.2f})."
    return verdict, " ".join([opening, reason, *_corroboration(evidence, verdict), *_cautions(evidence)])


def _judge(evidence: Evidence) -> tuple[str, str]:
    main = evidence.main
    if evidence.cycle is not None:
        return "inconclusive", (
            f"But a strong cycle of about {evidence.cycle:.3g} observations distorts the results. Remove it, by "
            "seasonal means or a seasonal difference, and ask again."
        )
    if main.below(0):
        return "antipersistent", (
            "That is below zero: movements tend to be undone, the opposite of long memory. One difference too many, "
            "or strong negative autocorrelation, has this effect."
        )
    if main.above(0):
        return _judge_persistence(evidence)
    if evidence.rejected.get("Qu") and evidence.narrow.above(0):
        return _spurious(evidence)
    if not main.below(0.5):
        return "inconclusive", "That is too wide to tell short memory from long."
    if evidence.narrow.above(0):
        return "inconclusive", (
            f"That includes zero, but the lowest frequencies alone give {evidence.narrow.d:z.2f}: noise may be hiding "
            "long memory or a shift in level."
        )
    return "short memory", "That includes zero, so there is no clear sign of long memory: ARMA terms should do."


def _spurious(evidence: Evidence) -> tuple[str, str]:
    shift = "" if evidence.unshifted.above(0) else f" Allowing for {_one_shift(evidence)}"
    return "spurious", (
        "But Qu's test finds that no one d fits the low frequencies: level shifts or a trend, which imitate long "
        f"memory, are the likelier cause.{shift} Plot the series, remove or model any break or trend, and ask again."
    )


def _one_shift(evidence: Evidence) -> str:
    return f"one shift in level, at {evidence.shift}, brings d down to {evidence.unshifted.d:z.2f}."


def _judge_persistence(evidence: Evidence) -> tuple[str, str]:
    """Judge a series whose d is significantly positive."""
    main, narrow = evidence.main, evidence.narrow
    if not main.below(1) and not evidence.all_of("DF-GLS", True):
        side = "above" if main.above(1) else "consistent with"
        return "unit root", f"That is {side} a unit root (d = 1). Difference the series, and ask again of the changes."
    if evidence.fades or not narrow.above(0):
        return "inconclusive", (
            f"But the lowest frequencies alone give {narrow.d:z.2f}, "
            f"{'clearly less' if evidence.fades else 'which cannot be told from zero'}, so ordinary short memory may "
            "account for some or all of it. Compare ARFIMA fits that have AR terms with their ARMA counterparts."
        )
    if evidence.rejected.get("Qu"):
        return _spurious(evidence)
    if not evidence.unshifted.above(0):
        return "inconclusive", (
            f"But allowing for {_one_shift(evidence)} Long memory also wanders in ways that look like shifts, and this "
            "sample cannot tell the two apart. If something happened at that time, model it as a step."
        )
    if evidence.arma_suffices:
        return "inconclusive", (
            "But a short-memory model, ARMA(1,1) or smaller, describes the series as well (by BIC), so d may only "
            "reflect strong autocorrelation or shifts in level. Plot the series, and compare ARFIMA with ARMA fits."
        )
    checks = "It holds up on fewer frequencies"
    checks += ", and Qu's test does not detect level shifts or a trend." if "Qu" in evidence.rejected else "."
    if not main.below(1):
        return "inconclusive", "That allows a unit root, but DF-GLS rejects one: short memory may be very strong."
    if main.above(0.5):
        return "nonstationary long memory", (
            f"That points to long memory beyond the stationary range: shocks die out, but very slowly. {checks} Fit "
            "ARFIMA with diff=1."
        )
    edge = "" if main.below(0.5) else " d may be above 0.5, where stationarity ends."
    return "long memory", f"That points to long memory. {checks}{edge} An ARFIMA model is worth fitting."


def _corroboration(evidence: Evidence, verdict: str) -> list[str]:
    """Say where KPSS and DF-GLS, which know only d = 0 and d = 1, support the verdict or speak against it."""
    stationary, not_stationary = evidence.all_of("KPSS", False), evidence.all_of("KPSS", True)
    unit_root, no_unit_root = evidence.all_of("DF-GLS", False), evidence.all_of("DF-GLS", True)
    if verdict.endswith("long memory") and not_stationary and no_unit_root:
        return ["KPSS rejects d = 0 and DF-GLS rejects d = 1, as they should if d lies between."]
    if verdict.endswith("long memory") and stationary:
        return ["KPSS does not reject d = 0, though it has little power against long memory."]
    if verdict == "nonstationary long memory" and unit_root:
        return ["DF-GLS does not rule out a unit root."]
    if verdict == "short memory" and not_stationary:
        return ["KPSS does reject stationarity, so look at a plot for a slow drift."]
    trending = evidence.rejected.get("KPSS, level") and evidence.rejected.get("KPSS, trend") is False
    if trending and verdict != "short memory":
        return ["KPSS does not reject stationarity about a linear trend: try again with that removed (detrend)."]
    return []


def _cautions(evidence: Evidence) -> list[str]:
    if evidence.nobs >= _SHORT_SAMPLE:
        return []
    return [f"With only {evidence.nobs} observations, all of this is weak evidence."]
