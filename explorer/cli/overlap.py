"""quests-explorer overlap DATA [REF] [--by LABEL]"""

from __future__ import annotations

import argparse
from typing import TYPE_CHECKING, Any

from explorer.analysis.words import percent
from explorer.cli import options, output, subset_options, subset_output

if TYPE_CHECKING:
    from explorer.analysis.comparison.overlaps import OverlapMatrix, Pair
    from explorer.analysis.comparison.subsets import Subset


def add_arguments(parser: argparse.ArgumentParser) -> None:
    subset_options.add_data(parser, several=False)
    parser.add_argument("reference", nargs="?", metavar="REF", help="without it, DATA's subsets against each other")
    options.add_reference_frames(parser)
    subset_options.add_options(parser, (".json", ".csv"))


def run(arguments: argparse.Namespace) -> None:
    from explorer.analysis.comparison.overlaps import overlap_matrix

    output.check_output(arguments)
    if arguments.reference is None and (arguments.by is None or arguments.reference_frames):
        raise ValueError("give a reference REF, or --by LABEL alone to compare the subsets of DATA with each other")
    settings, sampling = options.settings_from(arguments), subset_options.sampling_from(arguments)
    references = tests = subset_options.collection_from(arguments, settings)
    if arguments.reference is not None:
        references = subset_options.described(_reference_subsets(arguments), settings)
    with output.progress_bar("overlap") as progress:
        matrix = overlap_matrix(tests, references, settings, sampling, progress)
    records = [
        {"name": name, **_record(pair), "relative_error": error}
        for name, pair, error in zip(matrix.tests, matrix.against_all, matrix.relative_errors, strict=True)
    ]
    result = {
        **_record(matrix.overall),
        "relative_error": matrix.overall_relative_error,
        "subsets": records,
        "references": matrix.references,
        "matrix": matrix.overlap,
    }
    cells = [
        {"test": test, "reference": reference, **_record(pair)}
        for test, row in zip(matrix.tests, matrix.pairs, strict=True)
        for reference, pair in zip(matrix.references, row, strict=True)
    ]
    subset_output.write_result(arguments, settings, result, subset_output.columns_of(cells))
    if matrix.overall is not None and arguments.reference is not None:
        _print_pair(matrix.overall, matrix.overall_relative_error)
    if arguments.by:
        _print_matrix(matrix, "all" if arguments.reference else "others")
    for note in matrix.notes:
        print(note)


def _reference_subsets(arguments: argparse.Namespace) -> list[Subset]:
    """REF is split like DATA if it has the label too."""
    from explorer.analysis.choices import parse_frames
    from explorer.analysis.comparison.subsets import label_counts, split
    from explorer.analysis.comparison.survey import survey

    dataset = options.open_reference(arguments)
    frames = parse_frames(arguments.reference_frames, len(dataset)) if arguments.reference_frames else None
    with output.progress_bar("reading") as progress:
        surveys = [survey(dataset, progress, frames=frames)]
    return split(surveys, arguments.by if arguments.by in label_counts(surveys) else None)


def _record(pair: Pair | None) -> dict[str, Any]:
    return {
        "overlap": pair and pair.overlap,
        "n_envs": pair and pair.total,
        "n_reference": pair and pair.reference_size,
        "min_dH": pair and pair.lowest,
        "max_dH": pair and pair.highest,
        "spearman": pair and pair.spearman,
        "sample_size": pair.tested if pair and pair.tested < pair.total else None,
    }


def _print_pair(pair: Pair, relative_error: float | None) -> None:
    sample = f" (sample of {pair.tested:,})" if pair.tested < pair.total else ""
    rows = {
        "data": f"{pair.total:,} environments{sample}",
        "reference": f"{pair.reference_size:,} environments",
        "overlap": percent(pair.overlap, 2),
        "δH": f"{pair.lowest:.3f} to {pair.highest:.3f}",
    }
    if pair.spearman is not None:
        rows["Spearman(δH, error)"] = f"{pair.spearman:.3f}"
    if relative_error is not None:
        rows["relative force error"] = percent(relative_error)
    output.print_summary(rows)


def _print_matrix(matrix: OverlapMatrix, together: str) -> None:
    print(f"Share of each row that each column covers{', from samples of the rows' if matrix.sampled else ''}:")
    output.print_table(
        ["", *matrix.references, together, "relative error"],
        [
            [name, *map(percent, [*row, pair.overlap if pair else None, error])]
            for name, row, pair, error in zip(
                matrix.tests, matrix.overlap, matrix.against_all, matrix.relative_errors, strict=True
            )
        ],
    )
