"""quests-explorer entropy DATA [MORE ...] [--by LABEL]"""

import argparse

from explorer.analysis.words import percent
from explorer.cli import options, output
from explorer.cli import subset_options as shared


def add_arguments(parser: argparse.ArgumentParser) -> None:
    shared.add_data(parser)
    shared.add_options(parser, (".json", ".csv"))


def run(arguments: argparse.Namespace) -> None:
    from explorer.analysis.comparison.collection import measure_each
    from explorer.analysis.comparison.measures import measure

    output.check_output(arguments)
    settings, sampling = options.settings_from(arguments), shared.sampling_from(arguments)
    collection = shared.collection_from(arguments, settings)
    with output.progress_bar("entropy") as progress:
        parts = measure_each(collection, settings.bandwidth, sampling, progress)
        whole = (
            parts[0] if len(parts) == 1 else measure(collection.environments, settings.bandwidth, sampling, progress)
        )
    records = [
        {"name": subset.name, "n_frames": len(subset.structures), **shared.measure_record(found)}
        for subset, found in zip(collection.subsets, parts, strict=True)
    ]
    shared.write_result(
        arguments, settings, {**shared.measure_record(whole), "subsets": records}, shared.columns_of(records)
    )
    output.print_summary(
        {
            "environments": shared.size_of(whole),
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
                    shared.size_of(found),
                    *(f"{value:.4f}" for value in (found.entropy, found.bound, found.diversity)),
                    percent(found.efficiency),
                ]
                for name, found in zip(collection.names, parts, strict=True)
            ],
        )
