"""A run under the names that exported files use."""

from typing import Any

import numpy as np

from explorer.analysis.nucleation.run import Run
from explorer.analysis.nucleation.theory import Material


def frame_columns(
    run: Run, temperatures: np.ndarray | None, material: Material | None, min_size: int
) -> dict[str, np.ndarray]:
    """One value for each frame; what is unknown for the whole run is left out."""
    critical = material.critical_sizes(temperatures).T if material and temperatures is not None else (None, None)
    columns = {
        "frame": run.indices,
        "time": run.label("time"),
        "temperature": temperatures,
        "largest_cluster": run.largest,
        "nucleus_size": run.nucleus.sizes if run.nucleus else None,
        "n_clusters": np.array([np.count_nonzero(frame.sizes >= min_size) for frame in run.frames]),
        "solid_like_share": run.solid_like / run.atoms,
        "entropy": run.entropy,
        "mean_dH_against_first": run.against_first,
        "crystalline": None if np.isnan(run.crystalline).all() else run.crystalline,
        "critical_size_low": critical[0],
        "critical_size_high": critical[1],
    }
    return {name: values for name, values in columns.items() if values is not None}


def summary(run: Run, temperatures: np.ndarray | None, material: Material | None) -> dict[str, Any]:
    gamma, gamma_error = run.gamma(temperatures, material) or (None, None)
    distribution = run.distribution
    return {
        "outcome": run.onset.outcome.value,
        "nucleation_frame": run.nucleus.frame if run.nucleus else None,
        "birth_frame": run.nucleus.birth_frame if run.nucleus else None,
        "melt_ceiling": run.onset.ceiling,
        "gamma": gamma,
        "gamma_error": gamma_error,
        "size_distribution": {
            "frames": distribution.frames,
            "sizes": distribution.sizes,
            "counts": distribution.counts.astype(int),
        },
    }
