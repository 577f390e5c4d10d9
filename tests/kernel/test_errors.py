import numpy as np
import pytest
from ase import Atoms

import quests_kernel as qk
from tests.kernel.samples import rattled

X = np.zeros((4, 3))


def spoiled(value):
    x = X.copy()
    x[2, 1] = value
    return x


def with_atom_at(position, repeat=2):
    atoms = rattled(repeat=repeat)
    atoms.positions[7] = position(atoms)
    return atoms


CASES = {
    r"y must have shape \(n, d\).*\(3,\)": lambda: qk.delta_entropy(X[0], X),
    "y has 2 columns but the reference has 3": lambda: qk.delta_entropy(X[:, :2], X),
    "y holds NaN in row 2, column 1": lambda: qk.Reference(X).nearest(spoiled(np.nan)),
    "reference x holds an infinite value in row 2": lambda: qk.Reference(spoiled(-np.inf).astype(np.float32)),
    "x holds 1e.200": lambda: qk.entropy(spoiled(1e200)),
    "reference x is empty": lambda: qk.delta_entropy(X, X[:0]),
    "y is empty": lambda: qk.overlap(X[:0], X),
    "real numbers": lambda: qk.diversity(X + 1j),
    "h must be positive and finite, not 0": lambda: qk.entropy(X, 0),
    "h must be positive and finite, not -1": lambda: qk.delta_entropy(X, X, [0.1, -1]),
    "h must be positive and finite, not nan": lambda: qk.overlap(X, X, np.nan),
    "non-empty sequence": lambda: qk.entropy(X, []),
    "neighbours must be a whole number": lambda: qk.delta_entropy(X, X, neighbours=0),
    "k must be a whole number from 2 to 128, not 1$": lambda: qk.descriptors(rattled(), k=1),
    "from 2 to 128, not 129": lambda: qk.descriptors(rattled(), k=129),
    "from 2 to 128, not 2.5": lambda: qk.descriptors(rattled(), k=2.5),
    "cutoff must be a positive length": lambda: qk.descriptors(rattled(), cutoff=0),
    "elements must be sorted": lambda: qk.descriptors(rattled(), elements=[8, 1]),
    "expected ase.Atoms or an iterable of them, not str": lambda: qk.descriptors("run.xyz"),
    "structure 1: expected ase.Atoms, not int": lambda: qk.descriptors([rattled(), 3]),
    "^atoms 3 and 7 are coincident": lambda: qk.descriptors(with_atom_at(lambda a: a.positions[3], repeat=9)),
    "structure 1: atoms 2 and 7 are coincident": lambda: qk.descriptors(
        [rattled(), with_atom_at(lambda a: a.positions[2] + a.cell[1])]
    ),
    "structure 1: the position of atom 7 is NaN": lambda: qk.descriptors([rattled(), with_atom_at(lambda a: np.nan)]),
    "atom 7 is beyond": lambda: qk.descriptors(with_atom_at(lambda a: 1e30)),
    "cell is NaN": lambda: qk.descriptors(Atoms("H", cell=np.full((3, 3), np.nan), pbc=True)),
    "cell is flat": lambda: qk.descriptors(Atoms("H", pbc=True)),
    "linearly dependent": lambda: qk.descriptors(Atoms("H", cell=[[3, 0, 0], [0, 3, 0], [3, 3, 0]], pbc=True)),
    r"cell \(0.01 × 0.01 × 0.01 Å\) is too small": lambda: qk.descriptors(Atoms("H", cell=[0.01] * 3, pbc=True)),
    "too small or too thin for a cutoff of 500": lambda: qk.descriptors(rattled(), cutoff=500),
    "too many neighbours: over": lambda: qk.descriptors(Atoms(positions=rattled(repeat=12).positions / 100)),
    "one boolean for each of the 32 atoms": lambda: qk.clusters(rattled(), np.ones(31, bool)),
    "not int64": lambda: qk.clusters(rattled(), np.arange(32)),
    "connectivity must be": lambda: qk.clusters(rattled(), np.ones(32, bool), connectivity=3),
    "bond length must be a positive": lambda: qk.clusters(rattled(), np.ones(32, bool), bond=-1),
}


@pytest.mark.parametrize("message", CASES)
def test_bad_input_is_named(message):
    with pytest.raises(ValueError, match=message):
        CASES[message]()
