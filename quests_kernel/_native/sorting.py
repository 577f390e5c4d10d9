"""Small sorting routines; NumPy's own take seconds to compile."""

import functools

import numpy as np

from .jit import helper


@functools.cache
def sorting_networks(largest: int) -> tuple[np.ndarray, np.ndarray]:
    """Batcher's odd-even merge sorts: pairs[starts[n]:starts[n + 1]] are the positions to compare for n values."""
    pairs = []
    run = 1
    while run < largest:
        gap = run
        while gap:
            for start in range(gap % run, largest - gap, 2 * gap):
                for low in range(start, min(start + gap, largest - gap)):
                    if low // (2 * run) == (low + gap) // (2 * run):
                        pairs.append((low, low + gap))
            gap //= 2
        run *= 2
    full = np.array(pairs, np.uint8)
    networks = [full[full[:, 1] < size] for size in range(largest + 1)]
    return np.concatenate(networks), np.cumsum([0, *map(len, networks)], dtype=np.int64)


@helper
def shell_sort(keys: np.ndarray, items: np.ndarray) -> None:
    """Sort both arrays by `keys`."""
    gap = len(keys)
    while gap > 1:
        gap = gap * 5 // 11 if gap > 4 else 1
        for i in range(gap, len(keys)):
            key, item, j = keys[i], items[i], i
            while j >= gap and keys[j - gap] > key:
                keys[j], items[j] = keys[j - gap], items[j - gap]
                j -= gap
            keys[j], items[j] = key, item


@helper
def partition(keys: np.ndarray, items: np.ndarray, low: int, high: int, cut: int) -> None:
    """Reorder [low, high) of both arrays so that no key before `cut` exceeds one from `cut` on."""
    for _ in range(100):  # the order only serves speed, so a hostile input may be left half sorted
        if high - low < 2:
            return
        pivot = keys[cut]
        middle = low
        for i in range(low, high):  # free of branches, which random keys would mispredict half of the time
            key, item = keys[np.uint64(i)], items[np.uint64(i)]
            keys[np.uint64(i)], items[np.uint64(i)] = keys[np.uint64(middle)], items[np.uint64(middle)]
            keys[np.uint64(middle)], items[np.uint64(middle)] = key, item
            middle += key < pivot
        if middle > cut:
            high = middle
            continue
        low = middle
        for i in range(low, high):
            if keys[i] == pivot:
                keys[i], keys[low] = keys[low], keys[i]
                items[i], items[low] = items[low], items[i]
                low += 1
        if low >= cut:
            return
