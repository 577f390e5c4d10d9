"""Links between nearby atoms, and the components they form."""

import numpy as np

from .grid import Grid, atom_of, capacity, gather
from .jit import compiled


@compiled
def link(grid: Grid, reach: float, ends: np.ndarray, others: np.ndarray, vectors: np.ndarray) -> None:
    """List each atom's neighbours within `reach`.

    With `others` empty, only count them into `ends`. Otherwise `ends` holds where each atom's list starts, and
    is advanced to where it ends. `vectors` is filled unless it is empty.
    """
    points, sources, starts, _ = grid
    nearby, slots = np.empty((3, capacity(grid))), np.empty(capacity(grid), np.int32)
    hits = np.empty(capacity(grid), np.int32)
    for bucket in range(len(starts) - 2):
        candidates = -1
        for slot in range(starts[bucket], starts[bucket + 1]):
            atom = sources[slot]
            if atom < 0:
                continue
            if candidates < 0:
                candidates = gather(grid, bucket, nearby, slots)
            count = 0
            for c in range(candidates):
                x, y, z = nearby[0, c] - points[0, slot], nearby[1, c] - points[1, slot], nearby[2, c] - points[2, slot]
                hits[count] = c
                count += (x * x + y * y + z * z <= reach * reach) & (slots[c] != slot)
            for hit in range(count if len(others) else 0):
                others[ends[atom] + hit] = atom_of(sources[slots[hits[hit]]])
                for axis in range(3 if len(vectors) else 0):
                    vectors[ends[atom] + hit, axis] = nearby[axis, hits[hit]] - points[axis, slot]
            ends[atom] += count


@compiled
def components(starts: np.ndarray, others: np.ndarray, drop_bridges: bool) -> np.ndarray:
    """Label connected or 2-edge-connected components: Tarjan's search, on a stack of its own.

    Several links between the same two atoms count as one.
    """
    n = len(starts) - 1
    labels = np.empty(n, np.int64)
    entered, lowest, cursor = np.empty(n, np.int64), np.empty(n, np.int64), np.empty(n, np.int64)
    path, waiting = np.empty(n, np.int64), np.empty(n, np.int64)
    for atom in range(n):
        entered[atom], cursor[atom] = -1, starts[atom]
    clock = label = unlabelled = 0
    for root in range(n):
        depth = 0 if entered[root] < 0 else -1
        path[0] = root
        while depth >= 0:
            atom = path[depth]
            parent = path[depth - 1] if depth else -1
            if entered[atom] < 0:
                entered[atom] = lowest[atom] = clock
                waiting[unlabelled] = atom
                clock += 1
                unlabelled += 1
            if cursor[atom] < starts[atom + 1]:
                other = others[cursor[atom]]
                cursor[atom] += 1
                if entered[other] < 0:
                    depth += 1
                    path[depth] = other
                elif other != parent and entered[other] < lowest[atom]:
                    lowest[atom] = entered[other]
                continue
            if depth == 0 or (drop_bridges and lowest[atom] == entered[atom]):
                member = -1
                while member != atom:
                    unlabelled -= 1
                    member = waiting[unlabelled]
                    labels[member] = label
                label += 1
            elif lowest[atom] < lowest[parent]:
                lowest[parent] = lowest[atom]
            depth -= 1
    return labels
