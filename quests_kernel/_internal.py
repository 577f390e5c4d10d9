"""What the explorer needs beyond the public names. It may change in any release."""

import numpy as np
from ase import Atoms

from ._clusters import clusters
from ._descriptors import MAX_K, descriptor_chunks, descriptors
from ._entropy import delta_entropy, self_delta_entropy
from ._neighbours import bonds, neighbourhood
from ._reference import NOVELTY_TOLERANCE, check_options
from ._threads import set_threads, thread_count
from .gpu._choice import gpu_problem

__all__ = [
    "MAX_K",
    "NOVELTY_TOLERANCE",
    "bonds",
    "check_options",
    "descriptor_chunks",
    "gpu_problem",
    "neighbourhood",
    "self_delta_entropy",
    "set_threads",
    "thread_count",
    "warm_up",
]


def warm_up() -> None:
    """Compile the kernels, or load them from the cache, before they are needed."""
    dimer = Atoms("H2", [(0, 0, 0), (1, 0, 0)])
    next(descriptor_chunks(dimer))
    x = descriptors(dimer).repeat(100, axis=0)
    delta_entropy(x, x)
    self_delta_entropy(x)
    clusters(dimer, np.ones(2, bool))
