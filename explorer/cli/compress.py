"""quests-explorer compress DATA -s SIZE [-r REF]"""

import argparse
from dataclasses import asdict

from explorer.analysis.words import percent
from explorer.cli import options, output, subset_options, subset_output


def add_arguments(parser: argparse.ArgumentParser) -> None:
    subset_options.add_data(parser, several=False)
    parser.add_argument("-s", "--size", default="0.5", help="structures to keep: 20, 0.25 or 25%% (default: 0.5)")
    parser.add_argument("--random", action="store_true", help="compare with picking at random")
    subset_options.add_reference(parser, "pick what this set lacks")
    subset_options.add_options(parser, (".json", ".xyz"), sample=False)


def run(arguments: argparse.Namespace) -> None:
    from explorer.analysis.comparison.compression import compress, structure_count
    from explorer.io.writing import atomic_write, write_extxyz

    ending = output.check_output(arguments)
    settings, seed = options.settings_from(arguments), subset_options.sampling_from(arguments).seed
    collection = subset_options.collection_from(arguments, settings)
    count = structure_count(arguments.size, len(collection.structures))
    reference = subset_options.optional_reference(arguments, settings)
    with output.progress_bar("picking") as progress:
        found = compress(
            collection.environments, count, settings, reference, seed if arguments.random else None, progress
        )
    chosen = [collection.structures[index] for index in found.selected]
    if ending == ".xyz":
        with atomic_write(arguments.output, arguments.overwrite) as file:
            write_extxyz(file, (structure.atoms() for structure in chosen))
    else:
        result = {
            "selected": [structure.frame for structure in chosen],
            **subset_output.measure_record(found.kept),
            "overlap": found.picked.overlap[-1],
            "sizes": found.sizes,
            "picked": asdict(found.picked),
            "random": asdict(found.random) if found.random else None,
        }
        subset_output.write_result(arguments, settings, result, size=arguments.size)
    rows = {
        "kept": f"{count:,} of {len(collection.structures):,} structures, "
        f"{found.kept.size:,} of {len(collection):,} environments",
        "diversity D": f"{found.kept.diversity:.4f} nats",
        "overlap": f"{percent(found.picked.overlap[-1])} of the data",
        "best frames": ", ".join(str(structure.frame) for structure in chosen[:12]) + ", …" * (count > 12),
    }
    if found.random:
        rows["diversity D"] += f" (at random: {found.random.diversity[:, -1].mean():.4f})"
        rows["overlap"] += f" (at random: {percent(found.random.overlap[:, -1].mean())})"
    output.print_summary(rows)
