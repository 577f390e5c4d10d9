"""quests-explorer map DATA [-r REF]"""

import argparse

from explorer.analysis.words import percent
from explorer.cli import options, output
from explorer.cli import subset_options as shared


def add_arguments(parser: argparse.ArgumentParser) -> None:
    shared.add_data(parser)
    shared.add_reference(parser, "map this set too, and give δH against it")
    shared.add_options(parser, (".json", ".csv"))


def run(arguments: argparse.Namespace) -> None:
    import numpy as np

    from explorer.analysis.comparison.projection import environment_map

    output.check_output(arguments)
    settings, sampling = options.settings_from(arguments), shared.sampling_from(arguments)
    data = shared.collection_from(arguments, settings)
    reference = shared.optional_reference(arguments, settings)
    with output.progress_bar("δH") as progress:
        found = environment_map(data, reference.environments if reference else None, settings, sampling, progress)
    owners = data.environments.frames[found.rows]
    table = {
        "subset": np.array(data.names)[data.subset_of_structure[owners]],
        "frame": np.array([structure.frame for structure in data.structures])[owners],
        "atom": data.environments.atoms[found.rows],
        "axis_1": found.points[:, 0],
        "axis_2": found.points[:, 1],
        "dH": found.delta_entropy,
    }
    result = {"explained_variance": found.explained, **table, "reference_points": found.reference_points}
    shared.write_result(arguments, settings, result, table)
    output.print_summary(
        {
            "environments": f"{len(found.rows):,} of {len(data):,}",
            "variance on the two axes": " and ".join(map(percent, found.explained)),
        }
    )
