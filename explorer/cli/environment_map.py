"""quests-explorer map DATA [-r REF]"""

import argparse

from explorer.analysis.words import percent
from explorer.cli import options, output, subset_options, subset_output


def add_arguments(parser: argparse.ArgumentParser) -> None:
    subset_options.add_data(parser)
    subset_options.add_reference(parser, "map this set too, and give δH against it")
    subset_options.add_options(parser, (".json", ".csv"))


def run(arguments: argparse.Namespace) -> None:
    import numpy as np

    from explorer.analysis.comparison.projection import environment_map

    output.check_output(arguments)
    settings, sampling = options.settings_from(arguments), subset_options.sampling_from(arguments)
    data = subset_options.collection_from(arguments, settings)
    reference = subset_options.optional_reference(arguments, settings)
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
    subset_output.write_result(arguments, settings, result, table)
    output.print_summary(
        {
            "environments": f"{len(found.rows):,} of {len(data):,}",
            "variance on the two axes": " and ".join(map(percent, found.explained)),
        }
    )
