"""quests-explorer bandwidth DATA"""

import argparse

from explorer.cli import options, output, subset_options, subset_output


def add_arguments(parser: argparse.ArgumentParser) -> None:
    subset_options.add_data(parser)
    subset_options.add_options(parser, (".json", ".csv"))


def run(arguments: argparse.Namespace) -> None:
    from explorer.analysis.comparison.bandwidth_curve import bandwidth_curve

    output.check_output(arguments)
    settings, sampling = options.settings_from(arguments), subset_options.sampling_from(arguments)
    environments = subset_options.collection_from(arguments, settings).environments
    with output.progress_bar("entropy") as progress:
        curve = bandwidth_curve(environments, settings.bandwidth, sampling, progress)
    values = {"entropy": curve.entropy, "diversity": curve.diversity}
    first = curve.measures[0]
    result = {"n_envs": first.total, "sample_size": first.size if first.sampled else None}
    subset_output.write_result(
        arguments,
        settings,
        {**result, "bandwidths": curve.bandwidths, **values},
        {"bandwidth": curve.bandwidths, **values},
    )
    print(f"{subset_output.size_of(first)} environments, ln n = {first.bound:.4f}")
    output.print_table(
        ["h (1/Å)", "H", "D"],
        [[f"{value:.4f}" for value in row] for row in zip(curve.bandwidths, *values.values(), strict=True)],
    )
