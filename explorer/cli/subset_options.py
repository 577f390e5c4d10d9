"""The flags that the commands on whole datasets share: which subsets, and whether to sample them."""

from __future__ import annotations

import argparse
from collections.abc import Sequence
from typing import TYPE_CHECKING

from explorer.cli import options, output

if TYPE_CHECKING:
    from explorer.analysis.comparison.collection import Collection
    from explorer.analysis.comparison.measures import Sampling
    from explorer.analysis.comparison.subsets import Subset
    from explorer.analysis.reference import ReferenceSet
    from explorer.analysis.settings import Settings


def add_data(parser: argparse.ArgumentParser, several: bool = True) -> None:
    parser.add_argument("data", metavar="DATA", help="a file, a folder or a quoted glob")
    if several:
        parser.add_argument("more_data", nargs="*", metavar="MORE", help="further datasets, each a subset")


def add_options(parser: argparse.ArgumentParser, endings: Sequence[str], sample: bool = True) -> None:
    group = parser.add_argument_group("subsets")
    group.add_argument("--by", metavar="LABEL", help="split by a per-frame label such as config_type, or by 'file'")
    group.add_argument("--subset", action="append", metavar="NAME", help="use only this subset of DATA; repeatable")
    if sample:
        group.add_argument("--sample", type=int, metavar="N", help="sample sets above N environments (default: exact)")
    group.add_argument("--seed", type=int, default=0, help="seed of all random choices (default: 0)")
    options.add_settings(parser)
    options.add_reading(parser)
    output.add_output(parser, endings)


def add_reference(parser: argparse.ArgumentParser, purpose: str) -> None:
    parser.add_argument("-r", "--reference", metavar="REF", help=purpose)
    options.add_reference_frames(parser)


def optional_reference(arguments: argparse.Namespace, settings: Settings) -> ReferenceSet | None:
    if arguments.reference is None:
        if arguments.reference_frames:
            raise ValueError("--reference-frames needs a reference")
        return None
    with output.progress_bar("reference") as progress:
        return options.reference_from(arguments, settings, progress)


def sampling_from(arguments: argparse.Namespace) -> Sampling:
    from explorer.analysis.comparison.measures import Sampling

    return Sampling(getattr(arguments, "sample", None), arguments.seed)


def described(subsets: Sequence[Subset], settings: Settings) -> Collection:
    from explorer.analysis.comparison.collection import Collection

    with output.progress_bar("descriptors") as progress:
        return Collection.describe(subsets, settings, progress)


def collection_from(arguments: argparse.Namespace, settings: Settings, together: bool = False) -> Collection:
    """The chosen subsets of DATA and MORE. With `together`, frames that share a label are one subset across them."""
    from explorer.analysis.comparison.subsets import split, split_together, subset_named
    from explorer.analysis.comparison.survey import survey

    paths = [arguments.data, *getattr(arguments, "more_data", ())]
    if arguments.predictions and len(paths) > 1:
        raise ValueError("--predictions belongs to one dataset, but several were given")
    with output.progress_bar("reading") as progress:
        subsets = split([survey(options.open_data(arguments, path), progress) for path in paths], arguments.by)
    if together and arguments.by:
        subsets = split_together(subsets, arguments.by)
    if arguments.subset:
        subsets = [subset_named(subsets, name) for name in dict.fromkeys(arguments.subset)]
    return described(subsets, settings)
