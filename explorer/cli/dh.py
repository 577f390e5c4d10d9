"""quests-explorer dH DATA REF"""

from __future__ import annotations

import argparse
import warnings
from typing import TYPE_CHECKING, Any

from explorer.analysis.words import percent
from explorer.cli import options, output

if TYPE_CHECKING:
    from explorer.analysis.scan import Scanner
    from explorer.analysis.scores import FrameScore


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_pair(parser)
    output.add_output(parser, (".json", ".npz", ".xyz", ".csv"))


def run(arguments: argparse.Namespace) -> None:
    ending = output.check_output(arguments)
    scanner = options.scanner_from(arguments)
    with output.progress_bar("frames") as progress:
        scores = scanner.scan_all(progress)
    filled = [score for score in scores if len(score)]
    if not filled:
        raise ValueError(f"{scanner.dataset.name} has no atoms")
    if ending:
        _write(arguments, ending, scanner, scores)
    atoms, novel = sum(map(len, scores)), sum(score.novel_count for score in scores)
    worst = max(filled, key=lambda score: score.worst)
    output.print_summary(
        {
            "data": f"{scanner.dataset.name}: {atoms:,} atoms in {len(scores):,} frames",
            "reference": f"{len(scanner.reference):,} environments",
            "overlap": f"{percent(1 - novel / atoms)} ({novel:,} novel atoms)",
            "lowest δH": f"{min(score.lowest for score in filled):.3f}",
            "worst δH": f"{worst.worst:.3f} (frame {worst.index}, atom {worst.delta_entropy.argmax()})",
        }
    )
    for note in dict.fromkeys(note for score in scores for note in score.notes):
        print(note)
    if scanner.cache and scanner.cache.problem:
        warnings.warn(scanner.cache.problem, stacklevel=1)


def _write(arguments: argparse.Namespace, ending: str, scanner: Scanner, scores: list[FrameScore]) -> None:
    import numpy as np

    from explorer.analysis.scored_files import atom_table, scored_frames
    from explorer.io.writing import atomic_write, write_csv, write_extxyz

    if ending in (".xyz", ".csv"):
        with atomic_write(arguments.output, arguments.overwrite) as file:
            if ending == ".xyz":
                write_extxyz(file, scored_frames(scanner.dataset, scores))
            else:
                write_csv(file, atom_table(scores))
        return
    result: dict[str, Any] = {
        "n_reference": len(scanner.reference),
        "atoms_per_frame": np.array([len(score) for score in scores]),
        "delta_entropy": np.concatenate([score.delta_entropy for score in scores]),
    }
    if ending == ".json":
        output.write_json(arguments, scanner.settings, result)
        return
    with atomic_write(arguments.output, arguments.overwrite, "wb") as file:
        np.savez(file, allow_pickle=False, format_version=output.JSON_FORMAT_VERSION, **result)
