"""The mathematics of QUESTS: descriptors of atomic environments, their entropy, and how novel each one is.

Arrays in, arrays out. Every function may be called from several threads at once.
"""

from ._clusters import clusters
from ._descriptors import descriptors
from ._entropy import delta_entropy, diversity, entropy, overlap
from ._reference import Reference

__all__ = ["Reference", "clusters", "delta_entropy", "descriptors", "diversity", "entropy", "overlap"]
