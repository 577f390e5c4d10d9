"""quests-explorer learning_curve DATA"""

import argparse
from dataclasses import asdict

from explorer.cli import options, output, subset_options, subset_output


def add_arguments(parser: argparse.ArgumentParser) -> None:
    subset_options.add_data(parser)
    subset_options.add_options(parser, (".json", ".csv"))


def run(arguments: argparse.Namespace) -> None:
    import numpy as np

    from explorer.analysis.comparison.learning_curve import learning_curve

    output.check_output(arguments)
    settings, sampling = options.settings_from(arguments), subset_options.sampling_from(arguments)
    environments = subset_options.collection_from(arguments, settings).environments
    with output.progress_bar("samples") as progress:
        curve = learning_curve(environments, settings.bandwidth, sampling, progress)
    spread = curve.repeats.std(axis=1)
    result = {
        "n_envs": curve.total,
        "sizes": curve.sizes,
        "entropy": curve.entropy,
        "repeats": curve.repeats,
        "asymptote": curve.asymptote,
        "information_gap": curve.information_gap,
        "fit": curve.fit and asdict(curve.fit),
        "saturation_size": curve.saturation_size,
        "verdict": curve.verdict,
        "sample_size": curve.sizes[-1] if curve.sampled else None,
    }
    subset_output.write_result(
        arguments, settings, result, {"size": curve.sizes, "entropy": curve.entropy, "spread": spread}
    )
    output.print_table(
        ["N", "H", "spread", "ln N"],
        [
            [f"{size:,}", *(f"{value:.4f}" for value in (entropy, deviation, np.log(size)))]
            for size, entropy, deviation in zip(curve.sizes, curve.entropy, spread, strict=True)
        ],
    )
    print()
    output.print_summary(
        {
            "environments": f"{curve.total:,}" + (f" (sampled up to {curve.sizes[-1]:,})" if curve.sampled else ""),
            "asymptote": "none" if curve.fit is None else f"{curve.asymptote:.3f} nats",
            "information gap": "none" if curve.fit is None else f"{curve.information_gap:.3f} nats",
            "verdict": curve.verdict,
        }
    )
