"""Units, forces and predictions."""

import ase.build
import ase.io
import numpy as np
import pytest
from ase import units

from explorer.io import DatasetError, DatasetWarning, dataset_from_atoms, open_dataset
from tests.io.samples import CASES, quiet, xyz

pytestmark = quiet


@pytest.mark.parametrize(
    ("names", "true", "predicted"),
    [
        ("forces", "forces", None),
        ("Force", "Force", None),
        ("forces_xtb", "forces_xtb", None),
        ("velo dipoles f_stress", None, None),
        ("MACE_forces", None, "MACE_forces"),
        ("forces REF_forces", "REF_forces", "forces"),
        ("gap_force dft_force", "dft_force", "gap_force"),
        ("forces_pred forces", "forces", "forces_pred"),
        ("MACE_forces forces_xtb", "forces_xtb", "MACE_forces"),
        ("force force_ref", "force_ref", "force"),
        ("forces nequip_forces ref_forces", "ref_forces", "nequip_forces"),
        ("forces_std forces force_error old_forces", "forces", None),
    ],
)
def test_force_columns(write, names, true, predicted):
    names = names.split()
    properties = "Properties=species:S:1:pos:R:3" + "".join(f":{name}:R:3" for name in names)
    frames = open_dataset(write(xyz(properties, ["H 0 0 0" + "".join(f" {n} {n} {n}" for n in range(len(names)))])))
    assert frames.force_columns == (true, predicted)
    arrays = frames[0].arrays
    for key, name in (("forces", true), ("predicted_forces", predicted)):
        assert arrays[key][0, 0] == names.index(name) if name else key not in arrays
    assert len(arrays) == 2 + len(names)


@pytest.mark.parametrize(("name", "choice", "length"), [("bohr.xyz", "bohr", units.Bohr), ("nm.xyz", "nm", 10)])
def test_units_can_be_chosen(name, choice, length):
    frames, wanted = open_dataset(CASES / name, units=choice), open_dataset(CASES / "clean.xyz")[1]
    np.testing.assert_allclose(frames[1].positions, wanted.positions, atol=1e-6)
    np.testing.assert_allclose(frames[1].arrays["forces"] * length, wanted.arrays["forces"])
    assert frames.notes == []


def test_the_choice_overrules_a_guess_and_the_file():
    with pytest.warns(DatasetWarning, match="looks like Bohr"):
        assert open_dataset(CASES / "n2p2_bohr/input.data", units="metal")[0].cell[0, 0] == pytest.approx(13.606028)
    with pytest.warns(DatasetWarning, match="as asked; the file says Å and kcal/mol"):
        open_dataset(CASES / "units_real.dump", units="metal")
    with pytest.raises(DatasetError, match="unknown units 'furlong'; choose from metal"):
        open_dataset(CASES / "clean.xyz", units="furlong")
    assert open_dataset(CASES / "n2p2_mol/input.data")[0].info["energy"] == pytest.approx(-21.0263)


@pytest.mark.parametrize("name", ["Cs", "Ar", "Si", "Fe", "NaCl", "H2O", "C6H6", "large"])
def test_lengths_are_judged_by_the_elements(name):
    if name == "large":
        atoms = ase.build.bulk("Al").repeat(22)
    elif name in ("H2O", "C6H6"):
        atoms = ase.build.molecule(name)
    else:
        atoms = ase.build.bulk(name, *(("rocksalt", 5.64) if name == "NaCl" else ()))
    for scale, note in ((1, "[]"), (1 / units.Bohr, "looks like Bohr"), (0.1, "looks like nm")):
        scaled = ase.Atoms(atoms.numbers, atoms.positions * scale, cell=atoms.cell * scale, pbc=atoms.pbc)
        assert note in str(dataset_from_atoms([ase.Atoms("H"), scaled]).notes)


def test_predictions_from_a_second_file():
    frames = open_dataset(CASES / "clean.xyz", predictions=CASES / "key_two_forces.xyz")
    assert frames.force_columns == ("forces", "MACE_forces of key_two_forces.xyz")
    np.testing.assert_allclose(frames[1].arrays["predicted_forces"], 0.9 * frames[1].arrays["forces"], atol=1e-6)
    assert frames.fingerprint(0) != open_dataset(CASES / "clean.xyz").fingerprint(0)
    for name in ("unsorted.dump", "types_only.dump", "tri_xu.dump"):  # with another origin, and unwrapped
        atoms = open_dataset(CASES / "tri.xyz", predictions=CASES / name)[1]
        np.testing.assert_allclose(atoms.arrays["predicted_forces"], atoms.arrays["forces"])


@pytest.mark.parametrize(
    ("data", "predictions", "cause"),
    [
        ("tri.xyz", "tri1.xyz", "1 frames, not 2"),
        ("tri1.xyz", "tri.xyz", "2 frames, not 1"),
        ("clean.xyz", "varying.xyz", "frame 1: .* 30 atoms, not 32"),
        ("clean.xyz", "tri.xyz", "atom 24 is Au, not Cu"),
        ("tri.xyz", "rot.xyz", "cell differs"),
        ("clean.xyz", "vasp/XDATCAR", "no forces"),
    ],
)
def test_predictions_must_match(data, predictions, cause):
    with pytest.raises(DatasetError, match=cause):
        list(open_dataset(CASES / data, predictions=CASES / predictions))


def test_predictions_in_another_order_are_refused(tmp_path):
    ase.io.write(tmp_path / "swapped.xyz", ase.io.read(CASES / "clean.xyz", "::-1"))
    with pytest.raises(DatasetError, match=r"frame 0: does not match clean.xyz: its atom \d+ lies"):
        open_dataset(CASES / "clean.xyz", predictions=tmp_path / "swapped.xyz")
