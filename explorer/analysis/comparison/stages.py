"""One progress report for work that has several stages."""

from collections.abc import Sequence

from explorer.analysis.progress import Progress

_TICKS = 100  # so that it reads as a percentage


def stages(progress: Progress, costs: Sequence[float]) -> list[Progress]:
    """A progress for each stage, which fills that stage's share of the whole."""
    scale = _TICKS / (sum(costs) or 1)

    def stage(before: float, cost: float) -> Progress:
        return lambda done, total: progress(int(scale * (before + cost * done / max(total, 1))), _TICKS)

    result, before = [], 0.0
    for cost in costs:
        result.append(stage(before, cost))
        before += cost
    return result
