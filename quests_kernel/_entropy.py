"""Entropy, diversity and overlap of sets of environments."""

from typing import Any

import numpy as np

from . import _checks
from ._reference import Reference

NOVELTY_TOLERANCE = 1e-3  # nats; an atom is novel when its δH exceeds this, so that a set overlaps itself fully


def delta_entropy(y: Any, x: Any, h: Any = 0.015) -> np.ndarray:
    return Reference(x).delta_entropy(y, h)


def self_delta_entropy(x: Any, h: Any = 0.015) -> np.ndarray:
    return np.minimum(Reference(x).delta_entropy(x, h), 0)


def entropy(x: Any, h: Any = 0.015) -> Any:
    own = self_delta_entropy(x, h)
    return np.maximum(np.log(own.shape[-1]) + own.mean(axis=-1), 0)


def diversity(x: Any, h: Any = 0.015) -> Any:
    return np.maximum(np.log(np.exp(self_delta_entropy(x, h)).sum(axis=-1)), 0)


def overlap(y: Any, x: Any, h: Any = 0.015) -> Any:
    return (delta_entropy(_checks.environments(y, "y"), x, h) <= NOVELTY_TOLERANCE).mean(axis=-1)
