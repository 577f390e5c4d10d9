"""quests-explorer outliers DATA REF"""

from __future__ import annotations

import argparse
from typing import TYPE_CHECKING, Any

from explorer.cli import outlier_options, output

if TYPE_CHECKING:
    from explorer.analysis.outliers.calibration import Calibration
    from explorer.analysis.outliers.events import Event
    from explorer.analysis.outliers.findings import Findings

_PRINTED = 10


def add_arguments(parser: argparse.ArgumentParser) -> None:
    outlier_options.add_arguments(parser)
    parser.add_argument("--top", type=int, metavar="N", help="only the N worst events (default: print 10, write all)")
    parser.add_argument(
        "--cut-out",
        type=float,
        metavar="RADIUS",
        help="with -o FILE.xyz: write a cluster of this radius in Å around each event's worst atom, not its frame",
    )
    output.add_output(parser, (".json", ".csv", ".xyz"))


def run(arguments: argparse.Namespace) -> None:
    from explorer.analysis.outliers.cutouts import check_radius

    ending = output.check_output(arguments)
    if arguments.top is not None and arguments.top < 1:
        raise ValueError(f"--top must be at least 1, not {arguments.top}")
    if arguments.cut_out is not None:
        check_radius(arguments.cut_out)
        if ending != ".xyz":
            raise ValueError("--cut-out needs -o FILE.xyz")
    findings = outlier_options.find(arguments)
    if ending:
        _write(arguments, ending, findings, findings.events.worst(arguments.top or len(findings.events)))
    _print(findings, findings.events.worst(arguments.top or _PRINTED))


def _write(arguments: argparse.Namespace, ending: str, findings: Findings, events: list[Event]) -> None:
    from dataclasses import asdict

    from explorer.analysis.outliers.cutouts import cut_outs
    from explorer.analysis.outliers.events import atoms_at_peaks
    from explorer.io.writing import atomic_write, write_csv, write_extxyz

    scanner = findings.scanner
    if ending == ".json":
        result = {
            "n_reference": len(scanner.reference),
            "n_frames": len(findings.scores),
            "order": "trajectory" if findings.events.ordered else "structures",
            "n_events": len(findings.events),
            "events": [findings.event_record(event) for event in events],
            "calibration": findings.calibration and _calibration_record(findings.calibration),
        }
        output.write_json(arguments, scanner.settings, result, top=arguments.top, **asdict(findings.events.criteria))
        return
    if ending == ".xyz" and not events:
        raise ValueError(f"there are no events with {findings.events.rule}, so {arguments.output} was not written")
    with atomic_write(arguments.output, arguments.overwrite) as file:
        if ending == ".csv":
            write_csv(file, findings.event_table(events))
        elif arguments.cut_out:
            centres = [(event.peak_frame, event.peak_atom) for event in events]
            write_extxyz(file, cut_outs(scanner.dataset, findings.scores, centres, arguments.cut_out))
        else:
            marked = atoms_at_peaks(events)
            write_extxyz(file, findings.frames(marked, marked))


def _calibration_record(calibration: Calibration) -> dict[str, Any]:
    return {
        "source": calibration.source,
        "quantile": calibration.quantile,
        "dH": calibration.knots,
        "error": calibration.bounds,
        "dH_range": [calibration.lowest, calibration.highest],
        "held_out_coverage": calibration.coverage.share,
        "held_out_coverage_novel": calibration.novel_coverage.share,
    }


def _print(findings: Findings, events: list[Event]) -> None:
    from explorer.analysis.outliers.explanation import explain

    output.print_summary(findings.summary())
    if not events:
        return
    rows = [findings.event_row(event) for event in events]
    print()
    output.print_table(list(rows[0]), [list(row.values()) for row in rows])
    if len(events) < len(findings.events):
        print(f"and {len(findings.events) - len(events):,} more")
    why = explain(findings.scanner, findings.scores[events[0].peak_frame], events[0].peak_atom)
    print(f"\nThe worst is {why.site.name} in frame {why.frame}. {why.difference.sentence}")
    if why.match:
        print(f"That environment is {why.match.address}.")
