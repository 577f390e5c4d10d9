"""The δH axis of the plots: linear up to a knee and logarithmic beyond, so one wild atom does not flatten the rest."""

import numpy as np

KNEE = 25.0
SOFTNESS = 10.0


def to_axis(delta_entropy: np.ndarray | float) -> np.ndarray:
    values = np.asarray(delta_entropy)
    return np.minimum(values, KNEE) + SOFTNESS * np.log1p(np.maximum(values - KNEE, 0) / SOFTNESS)


def from_axis(position: np.ndarray | float) -> np.ndarray:
    values = np.minimum(np.asarray(position, float), 3000)  # beyond this exp overflows
    return np.minimum(values, KNEE) + SOFTNESS * np.expm1(np.maximum(values - KNEE, 0) / SOFTNESS)
