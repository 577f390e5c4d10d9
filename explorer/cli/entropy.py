"""quests-explorer entropy DATA [MORE ...] [--by LABEL]"""

import argparse

from explorer.analysis.words import percent
from explorer.cli import options, output, subset_options, subset_output


def add_arguments(parser: argparse.ArgumentParser) -> None:
    subset_options.add_data(parser)
    subset_options.add_options(parser, (".json", ".csv"))


def run(arguments: argparse.Namespace) -> None:
    from explorer.analysis.comparison.collection import measure_each
    from explorer.analysis.comparison.measures import measure

    output.check_output(arguments)
    settings, sampling = options.settings_from(arguments), subset_options.sampling_from(arguments)
    collection = subset_options.collection_from(arguments, settings)
    with output.progress_bar("entropy") as progress:
        parts = measure_each(collection, settings.bandwidth, sampling, progress)
        whole = (
            parts[0] if len(parts) == 1 else measure(collection.environments, settings.bandwidth, sampling, progress)
        )
    records = [
        {"name": subset.name, "n_frames": len(subset.structures), **subset_output.measure_record(found)}
        for subset, found in zip(collection.subsets, parts, strict=True)
    ]
    subset_output.write_result(
        arguments,
        settings,
        {**subset_output.measure_record(whole), "subsets": records},
        subset_output.columns_of(records),
    )
    output.print_summary(
        {
            "environments": subset_output.size_of(whole),
            "entropy H": f"{whole.entropy:.4f} nats (at most ln n = {whole.bound:.4f})",
            "diversity D": f"{whole.diversity:.4f} nats",
            "efficiency": percent(whole.efficiency),
        }
    )
    if arguments.by or len(parts) > 1:
        print()
        output.print_table(
            ["subset", "n", "H", "ln n", "D", "efficiency"],
            [
                [
                    name,
                    subset_output.size_of(found),
                    *(f"{value:.4f}" for value in (found.entropy, found.bound, found.diversity)),
                    percent(found.efficiency),
                ]
                for name, found in zip(collection.names, parts, strict=True)
            ],
        )
