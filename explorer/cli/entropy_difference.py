"""quests-explorer entropy_difference DATA OTHER"""

import argparse

from explorer.cli import options, output, subset_options, subset_output


def add_arguments(parser: argparse.ArgumentParser) -> None:
    subset_options.add_data(parser)
    subset_options.add_options(parser, (".json",))


def run(arguments: argparse.Namespace) -> None:
    from explorer.analysis.comparison.entropy_difference import entropy_difference

    output.check_output(arguments)
    settings, sampling = options.settings_from(arguments), subset_options.sampling_from(arguments)
    collection = subset_options.collection_from(arguments, settings)
    if len(collection.subsets) != 2:
        raise ValueError(
            f"an entropy difference takes two sets, not {len(collection.subsets)}: "
            "give two files, or --by LABEL with --subset twice"
        )
    with output.progress_bar("entropy") as progress:
        found = entropy_difference(collection.only([0]), collection.only([1]), settings, sampling, progress)
    sides = dict(zip(collection.names, (found.first, found.second), strict=True))
    records = [
        {
            "name": name,
            "volume": side.volume,
            "bandwidth": side.bandwidth,
            "error": side.error,
            **subset_output.measure_record(side.measure),
        }
        for name, side in sides.items()
    ]
    result = {"entropy_difference": found.difference, "error": found.error, "caveat": found.caveat, "sets": records}
    subset_output.write_result(arguments, settings, result, bandwidth="calibrated")
    rows = {
        name: f"H = {side.measure.entropy:.3f} ± {side.error:.3f} at h({side.volume:.2f} Å³) = {side.bandwidth:.4f}, "
        f"n = {subset_output.size_of(side.measure)}"
        for name, side in sides.items()
    }
    difference = f"{found.difference:+.3f} ± {found.error:.3f} k_B per atom (empirical calibration)"
    output.print_summary({**rows, "first less second": difference})
    if found.caveat:
        print(found.caveat)
