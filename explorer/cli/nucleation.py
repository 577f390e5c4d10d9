"""quests-explorer nucleation DATA REF"""

from __future__ import annotations

import argparse
import math
import warnings
from dataclasses import asdict
from typing import TYPE_CHECKING, Any

from explorer.cli import options, output

if TYPE_CHECKING:
    from explorer.analysis.nucleation.theory import Material

_CONSTANTS = {
    "melting_point": "in K",
    "latent_heat": "of melting, in kJ/mol",
    "atomic_volume": "in Å³",
    "gamma_low": "lower estimate of the interface energy, in J/m²",
    "gamma_high": "upper estimate",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_pair(parser)
    group = parser.add_argument_group("clusters")
    group.add_argument("--threshold", type=float, default=0.0, help="solid-like up to this δH (default: 0)")
    group.add_argument("--bond", type=float, default=3.0, help="link distance in Å (default: 3)")
    group.add_argument("--connectivity", type=int, choices=(1, 2), default=2, help="2-edge (default) or 1: plain")
    group.add_argument("--min-size", type=int, default=10, help="count clusters from this size (default: 10)")
    group.add_argument("--cna", action="store_true", help="also count crystalline atoms by common neighbour analysis")
    group = parser.add_argument_group("classical nucleation theory (the nucleation frame needs none of these)")
    group.add_argument("--temperature", default="", metavar="T", help="in K: 830, a ramp 900:700, a list, or a label")
    group.add_argument("--material", choices=("copper",), help="a preset for the constants below")
    for name, meaning in _CONSTANTS.items():
        group.add_argument(_flag(name), type=float, metavar="X", help=meaning)
    output.add_output(parser, (".json", ".csv"))


def run(arguments: argparse.Namespace) -> None:
    from explorer.analysis.nucleation.clustering import ClusterSettings
    from explorer.analysis.nucleation.detector import Detector
    from explorer.analysis.nucleation.results import frame_columns, summary
    from explorer.analysis.nucleation.run import Run
    from explorer.io.writing import atomic_write, write_csv

    ending = output.check_output(arguments)
    settings = ClusterSettings(arguments.threshold, arguments.bond, arguments.connectivity)
    material = _material(arguments)
    if arguments.min_size < 1:
        raise ValueError(f"--min-size must be at least 1, not {arguments.min_size}")
    detector = Detector(options.scanner_from(arguments, with_entropy=True), arguments.cna)
    dataset, frames = detector.scanner.dataset, []
    with output.progress_bar("frames") as progress:
        for frame in detector.detect(settings, progress):
            frames.append(frame)
            if detector.problems:
                break
            if len(frames) == 1:  # a mistyped temperature must not cost the whole scan
                Run(frames, len(dataset)).temperatures(arguments.temperature)
    for problem in detector.problems.values():
        raise ValueError(problem)
    if detector.structure_problem:
        warnings.warn(detector.structure_problem, stacklevel=1)

    found = Run(frames, len(dataset))
    temperatures = found.temperatures(arguments.temperature)
    if material and temperatures is None:
        warnings.warn("the frames have no temperature, so there is no critical size: pass --temperature", stacklevel=1)
    columns = frame_columns(found, temperatures, material, arguments.min_size)
    if ending == ".csv":
        with atomic_write(arguments.output, arguments.overwrite) as file:
            write_csv(file, columns)
    elif ending:
        result = summary(found, temperatures, material) | {name: _listed(values) for name, values in columns.items()}
        own = {name: getattr(arguments, name) for name in ("min_size", "temperature")}
        own["material"] = material and asdict(material)
        output.write_json(arguments, detector.scanner.settings, result, **asdict(settings), **own)

    headline, reason = found.verdict()
    rows = {
        "data": f"{dataset.name}: {len(frames):,} frames",
        "reference": f"{len(detector.scanner.reference):,} environments",
        "result": f"{headline}. {reason}",
        "largest cluster": f"{found.largest[0]:,} atoms at first, {found.largest[-1]:,} at the end",
    }
    if gamma := found.gamma(temperatures, material):
        rows["fitted γ"] = f"{gamma[0]:.3f} ± {gamma[1]:.3f} J/m² (from {len(found.onset.melt)} frames of melt)"
    output.print_summary(rows)


def _material(arguments: argparse.Namespace) -> Material | None:
    from explorer.analysis.nucleation.theory import COPPER, Material

    constants = asdict(COPPER) if arguments.material else {}
    constants |= {name: value for name in _CONSTANTS if (value := getattr(arguments, name)) is not None}
    if constants and (missing := [_flag(name) for name in _CONSTANTS if name not in constants]):
        raise ValueError(f"the critical size also needs {', '.join(missing)}")
    return Material(**constants) if constants else None


def _flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def _listed(values: Any) -> list[float | None]:
    return [None if math.isnan(value) else value for value in values.tolist()]
