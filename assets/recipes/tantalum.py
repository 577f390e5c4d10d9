"""Tantalum for the recipes: small MD runs with the EAM potential, and a linear SNAP model fitted to its forces."""

import tempfile
from collections.abc import Sequence
from pathlib import Path

import lammps
import numpy as np
from ase import Atoms
from ase.build import bulk
from common import POTENTIALS, per_atom, snapshot, start

LATTICE = 3.308  # Å, this potential at 300 K
EAM = f"pair_style eam/alloy\npair_coeff * * {POTENTIALS / 'CuTa.eam.alloy'} Ta"
CUTOFF, RFAC0, TWOJMAX = 4.9, 0.99363, 6


def bcc(repeats: int | tuple[int, int, int], strain: Sequence[float] = (0, 0, 0)) -> Atoms:
    atoms = bulk("Ta", "bcc", a=LATTICE, cubic=True).repeat(repeats)
    atoms.set_cell(atoms.cell * np.add(1, strain), scale_atoms=True)
    return atoms


def load(atoms: Atoms, potential: str = EAM) -> lammps.lammps:
    """LAMMPS holding an orthorhombic structure."""
    x, y, z = atoms.cell.lengths()
    lmp = start(f"region box block 0 {x} 0 {y} 0 {z}\ncreate_box 1 box\nmass 1 180.948")
    count = len(atoms)
    positions = atoms.get_scaled_positions() * (x, y, z)
    lmp.create_atoms(count, list(range(1, count + 1)), [1] * count, positions.ravel().tolist())
    assert lmp.get_natoms() == count
    lmp.commands_string(potential + "\nneighbor 1.0 bin\nneigh_modify every 1 delay 0 check yes\ntimestep 0.004")
    return lmp


def forces(atoms: Atoms, potential: str = EAM) -> np.ndarray:
    with load(atoms, potential) as lmp:
        lmp.command("run 0 post no")
        return per_atom(lmp, "f")


def sample(atoms: Atoms, temperature: float, count: int, seed: int, label: str, melt: bool = False) -> list[Atoms]:
    """Snapshots 0.4 ps apart from Langevin dynamics, labelled with EAM forces."""
    with load(atoms) as lmp:
        lmp.commands_string(f"velocity all create {2 * temperature} {seed} mom yes\nfix move all nve")
        if melt:
            lmp.commands_string(f"timestep 0.002\nfix bath all langevin 7000 7000 0.2 {seed} zero yes\nrun 1000")
        lmp.commands_string(f"fix bath all langevin {temperature} {temperature} 0.3 {seed} zero yes\nrun 300")
        lmp.command("timestep 0.004")
        frames = []
        for _ in range(count):
            lmp.command("run 100")
            frames.append(snapshot(lmp, "Ta", config_type=label, temperature=temperature))
    for frame in frames:
        frame.arrays["REF_forces"] = forces(frame)
    return frames


def design_matrix(atoms: Atoms) -> np.ndarray:
    """The (3n, 30) matrix that turns SNAP coefficients into forces."""
    with load(atoms, f"pair_style zero {CUTOFF + 0.1}\npair_coeff * *") as lmp:
        lmp.commands_string(f"""
            compute snap all snap {CUTOFF} {RFAC0} {TWOJMAX} 0.5 1.0 bzeroflag 0
            thermo_style custom step c_snap[1][1]
            run 0 post no
        """)
        rows = lmp.numpy.extract_compute("snap", lammps.LMP_STYLE_GLOBAL, lammps.LMP_TYPE_ARRAY)
        return rows[1 : 1 + 3 * len(atoms), :-1].copy()


def fit(frames: Sequence[Atoms], matrices: Sequence[np.ndarray]) -> np.ndarray:
    """SNAP coefficients by least squares on the forces."""
    truth = np.concatenate([frame.arrays["REF_forces"].ravel() for frame in frames])
    return np.linalg.lstsq(np.concatenate(matrices), truth)[0]


def add_snap_forces(frames: Sequence[Atoms], coefficients: np.ndarray) -> None:
    with tempfile.TemporaryDirectory() as folder:
        weights, settings = Path(folder, "Ta.snapcoeff"), Path(folder, "Ta.snapparam")
        weights.write_text(f"1 {len(coefficients) + 1}\nTa 0.5 1.0\n0\n" + "".join(f"{c}\n" for c in coefficients))
        settings.write_text(f"rcutfac {CUTOFF}\ntwojmax {TWOJMAX}\nrfac0 {RFAC0}\nbzeroflag 0\n")
        for frame in frames:
            frame.arrays["SNAP_forces"] = forces(frame, f"pair_style snap\npair_coeff * * {weights} {settings} Ta")
