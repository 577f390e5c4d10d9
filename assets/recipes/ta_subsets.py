"""Make ta_subsets.xyz.xz: what a small active-learning loop collects. Run ta_training.py first.

Each generation runs MD under the conditions that SCHEDULE names, keeps the snapshots on which the SNAP model fitted to
the earlier generations errs most, and refits. The last generations explore nothing new, so the loop oversamples.
"""

import ase.io
import numpy as np
from common import output_folder, write
from tantalum import add_snap_forces, bcc, design_matrix, fit, sample

SCHEDULE = [
    ["cold_bcc"],
    ["hot_bcc", "strained"],
    ["vacancy", "interstitial"],
    ["surface", "liquid"],
    ["strained", "vacancy", "surface"],
    ["cold_bcc", "strained", "vacancy"],
    ["cold_bcc", "strained", "vacancy"],
    ["cold_bcc", "strained", "vacancy"],
]
RUNS, CANDIDATES_PER_RUN, KEPT_PER_RUN = 6, 4, 2  # for each generation, shared among its conditions
rng = np.random.default_rng(1)


def candidates(condition: str) -> list[ase.Atoms]:
    atoms, temperature = bcc(4), 300
    match condition:
        case "hot_bcc":
            atoms, temperature = bcc(4, [0.015] * 3), 2000
        case "strained":
            atoms = bcc(4, rng.uniform(-0.03, 0.07, 3))
        case "vacancy":
            del atoms[rng.choice(len(atoms), 2, replace=False)]
        case "interstitial":
            shift = np.full(3, 0.65)  # a dumbbell along [111]
            atoms.append(ase.Atom("Ta", atoms.positions[0] + shift))
            atoms.positions[0] -= shift
        case "surface":
            atoms.center(vacuum=5, axis=2)
        case "liquid":
            atoms, temperature = bcc(4, [0.045] * 3), 3600
    seed = int(rng.integers(1, 10**6))
    return sample(atoms, temperature, CANDIDATES_PER_RUN, seed, condition, melt=condition == "liquid")


frames, matrices, coefficients = [], [], np.zeros(30)
for generation, conditions in enumerate(SCHEDULE, start=1):
    for condition in sorted(conditions * (RUNS // len(conditions))):
        pool = [(atoms, design_matrix(atoms)) for atoms in candidates(condition)]
        pool.sort(key=lambda pair: -np.linalg.norm(pair[1] @ coefficients - pair[0].arrays["REF_forces"].ravel()))
        for atoms, matrix in pool[:KEPT_PER_RUN]:
            atoms.info["generation"] = generation
            frames.append(atoms)
            matrices.append(matrix)
    coefficients = fit(frames, matrices)

# The stored predictions are those of the Explore demo's model, which has seen none of these structures.
training = ase.io.read(output_folder() / "ta_training.xyz.xz", ":")
add_snap_forces(frames, fit(training, [design_matrix(frame) for frame in training]))
write(output_folder() / "ta_subsets.xyz.xz", frames)
