"""quests-explorer generations DATA [MORE ...] [--by LABEL]"""

import argparse

from explorer.analysis.words import percent
from explorer.cli import options, output
from explorer.cli import subset_options as shared


def add_arguments(parser: argparse.ArgumentParser) -> None:
    shared.add_data(parser)
    shared.add_options(parser, (".json", ".csv"))


def run(arguments: argparse.Namespace) -> None:
    from explorer.analysis.comparison.generations import generations, oversampling_from, verdict

    output.check_output(arguments)
    settings, sampling = options.settings_from(arguments), shared.sampling_from(arguments)
    collection = shared.collection_from(arguments, settings, together=True)
    if len(collection.subsets) < 2:
        raise ValueError("a series needs at least two generations: give several files, --by LABEL or --by file")
    with output.progress_bar("generations") as progress:
        series = generations(collection, settings, sampling, progress)
    records = [
        {"name": one.name, "n_added": one.size, "novelty": one.novelty, **shared.measure_record(one.so_far)}
        for one in series
    ]
    start = oversampling_from(series)
    result = {
        "generations": records,
        "oversampling_from": None if start is None else series[start].name,
        "verdict": verdict(series),
    }
    shared.write_result(arguments, settings, result, shared.columns_of(records))
    output.print_table(
        ["generation", "added", "n so far", "H", "D", "novelty"],
        [
            [
                one.name,
                f"{one.size:,}",
                shared.size_of(one.so_far),
                f"{one.so_far.entropy:.4f}",
                f"{one.so_far.diversity:.4f}",
                percent(one.novelty),
            ]
            for one in series
        ],
    )
    print(f"\n{verdict(series)}")
