"""What the commands on whole datasets print and write."""

from __future__ import annotations

import argparse
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

from explorer.cli import output

if TYPE_CHECKING:
    from explorer.analysis.comparison.measures import Measure
    from explorer.analysis.settings import Settings

_OWN_PARAMETERS = ("more_data", "by", "subset", "sample", "seed")


def write_result(
    arguments: argparse.Namespace,
    settings: Settings,
    result: Mapping[str, Any],
    table: Mapping[str, Any] | None = None,
    **more: Any,
) -> None:
    """Write `result` as JSON or `table` as CSV, if -o was given."""
    from explorer.io.writing import atomic_write, write_csv

    if arguments.output is None:
        return
    if table is not None and arguments.output.suffix.lower() == ".csv":
        with atomic_write(arguments.output, arguments.overwrite) as file:
            write_csv(file, dict(table))
        return
    given = {name: value for name in _OWN_PARAMETERS if (value := getattr(arguments, name, None)) not in (None, [])}
    output.write_json(arguments, settings, result, **given, **more)


def measure_record(found: Measure) -> dict[str, Any]:
    return {
        "n_envs": found.total,
        "entropy": found.entropy,
        "diversity": found.diversity,
        "max_entropy": found.bound,
        "efficiency": found.efficiency,
        "sample_size": found.size if found.sampled else None,
    }


def columns_of(records: Sequence[Mapping[str, Any]]) -> dict[str, list[Any]]:
    """Records as the columns of a CSV file; what is missing stays blank."""
    return {key: ["" if record[key] is None else record[key] for record in records] for key in records[0]}


def size_of(found: Measure) -> str:
    return f"{found.total:,}" + (f" (sample of {found.size:,})" if found.sampled else "")
