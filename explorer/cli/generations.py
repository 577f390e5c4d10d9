"""quests-explorer generations DATA [MORE ...] [--by LABEL]"""

import argparse

from explorer.analysis.words import percent
from explorer.cli import options, output, subset_options, subset_output


def add_arguments(parser: argparse.ArgumentParser) -> None:
    subset_options.add_data(parser)
    subset_options.add_options(parser, (".json", ".csv"))


def run(arguments: argparse.Namespace) -> None:
    from explorer.analysis.comparison.generations import generations, oversampling_from, verdict

    output.check_output(arguments)
    settings, sampling = options.settings_from(arguments), subset_options.sampling_from(arguments)
    collection = subset_options.collection_from(arguments, settings, together=True)
    if len(collection.subsets) < 2:
        raise ValueError("a series needs at least two generations: give several files, --by LABEL or --by file")
    with output.progress_bar("generations") as progress:
        series = generations(collection, settings, sampling, progress)
    records = [
        {"name": one.name, "n_added": one.size, "novelty": one.novelty, **subset_output.measure_record(one.so_far)}
        for one in series
    ]
    start = oversampling_from(series)
    result = {
        "generations": records,
        "oversampling_from": None if start is None else series[start].name,
        "verdict": verdict(series),
    }
    subset_output.write_result(arguments, settings, result, subset_output.columns_of(records))
    output.print_table(
        ["generation", "added", "n so far", "H", "D", "novelty"],
        [
            [
                one.name,
                f"{one.size:,}",
                subset_output.size_of(one.so_far),
                f"{one.so_far.entropy:.4f}",
                f"{one.so_far.diversity:.4f}",
                percent(one.novelty),
            ]
            for one in series
        ],
    )
    print(f"\n{verdict(series)}")
