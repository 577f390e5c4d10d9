"""What `outliers` and `report` share: their flags, and the search itself."""

from __future__ import annotations

import argparse
from typing import TYPE_CHECKING

from explorer.cli import options, output

if TYPE_CHECKING:
    from explorer.analysis.outliers.calibration import Calibration
    from explorer.analysis.outliers.findings import Findings
    from explorer.analysis.scan import Scanner
    from explorer.analysis.scores import FrameScore


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_pair(parser)
    group = parser.add_argument_group("events")
    group.add_argument("--threshold", type=float, default=2.0, help="atoms above this δH are outliers (default: 2)")
    group.add_argument(
        "--min-size", type=int, metavar="N", help="fewest atoms in a region (default: 3, or any if δH passes 10)"
    )
    group.add_argument("--bond", type=float, help="link atoms this close, in Å (default: 3, more in open structures)")
    group.add_argument(
        "--order", choices=("trajectory", "structures"), help="what the frames are (default: told from the data)"
    )
    group = parser.add_argument_group("error bar")
    group.add_argument(
        "--calibrate", metavar="FILE", help="data with true and predicted forces (default: DATA, if it has them)"
    )
    group.add_argument("--quantile", type=float, default=0.9, help="share of errors under the bound (default: 0.9)")


def find(arguments: argparse.Namespace, with_entropy: bool = False) -> Findings:
    from explorer.analysis.ordering import is_trajectory
    from explorer.analysis.outliers.events import EventFinder
    from explorer.analysis.outliers.findings import Findings
    from explorer.analysis.outliers.regions import Criteria

    criteria = Criteria(arguments.threshold, arguments.min_size, arguments.bond)
    if not 0 < arguments.quantile < 1:
        raise ValueError(f"the quantile must lie between 0 and 1, not {arguments.quantile}")
    scanner = options.scanner_from(arguments, with_entropy)
    calibration = _calibration_from_file(arguments, scanner) if arguments.calibrate else None
    scores = _scan(scanner)
    ordered = arguments.order == "trajectory" if arguments.order else is_trajectory(scanner.dataset)
    with output.progress_bar("events") as progress:
        events = EventFinder(scanner.dataset, criteria, ordered).find(scores, progress)
    calibration = calibration or _own_calibration(scanner, scores, arguments.quantile)
    return Findings(scanner, {score.index: score for score in scores}, events, calibration)


def _scan(scanner: Scanner) -> list[FrameScore]:
    from explorer.analysis.columns import guess_quantity

    scanner.quantity = guess_quantity(scanner.dataset[0])
    with output.progress_bar("frames") as progress:
        scores = scanner.scan_all(progress)
    if not any(map(len, scores)):
        raise ValueError(f"{scanner.dataset.name} has no atoms")
    return scores


def _calibration_from_file(arguments: argparse.Namespace, scanner: Scanner) -> Calibration:
    from dataclasses import replace

    from explorer.analysis.outliers.calibration import calibrate
    from explorer.io import open_dataset

    labelled = replace(scanner, dataset=open_dataset(arguments.calibrate, type_map=arguments.type_map))
    return calibrate(labelled, _scan(labelled), arguments.quantile)


def _own_calibration(scanner: Scanner, scores: list[FrameScore], quantile: float) -> Calibration | None:
    import warnings

    from explorer.analysis.outliers.calibration import calibrate, has_errors

    if any(map(has_errors, scores)):
        try:
            return calibrate(scanner, scores, quantile)
        except ValueError as error:
            warnings.warn(f"no error bar: {error}", stacklevel=1)
    return None
