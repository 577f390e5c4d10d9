"""quests-explorer entropy DATA"""

import argparse

from explorer.cli import options, output


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("data", metavar="DATA", help="a file, a folder or a quoted glob")
    options.add_settings(parser)
    options.add_reading(parser)
    output.add_output(parser, (".json",))


def run(arguments: argparse.Namespace) -> None:
    import math

    from explorer.analysis.environments import describe
    from explorer.analysis.information import information

    ending = output.check_output(arguments)
    settings = options.settings_from(arguments)
    with output.progress_bar("frames") as progress:
        found = information(describe(options.open_data(arguments), settings, progress=progress), settings.bandwidth)
    if ending:
        result = {"n_envs": found.size, "entropy": found.entropy, "diversity": found.diversity}
        output.write_json(arguments, settings, result)
    output.print_summary(
        {
            "environments": f"{found.size:,}",
            "entropy H": f"{found.entropy:.4f} nats (at most ln n = {math.log(found.size):.4f})",
            "diversity D": f"{found.diversity:.4f} nats",
        }
    )
