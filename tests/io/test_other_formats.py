import gzip
import pickle
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import ase.db
import ase.io
import numpy as np
import pytest
from ase import units

from explorer.io import DatasetError, DatasetWarning, open_dataset
from tests.io.samples import CASES, all_same, case, outcar, quiet, vasprun

pytestmark = quiet
TRI = ase.io.read(CASES / "tri.xyz", ":")


@pytest.mark.parametrize(("make", "side", "position"), [(outcar, 11, [1.8, 0, 0]), (vasprun, 4, [2, 0, 0.5])])
def test_vasp_runs(write, make, side, position):
    _, atoms = open_dataset(write(make()))
    assert (atoms.get_chemical_symbols(), atoms.cell.lengths().tolist()) == (["Fe", "O"], [side] * 3)
    assert atoms.positions[1].tolist() == position
    assert atoms.arrays["forces"].tolist() == [[0.2, 0, 0], [-0.2, 0, 0]]
    assert (atoms.info["energy"], atoms.info["free_energy"]) == (-8.25, -8.5)


@pytest.mark.parametrize("name", ["OUTCAR_example_1", "vasprun_pstress.xml"])
def test_real_vasp_runs_agree_with_ase(name):
    path = Path(ase.__file__).parent / "test" / "testdata" / "vasp" / name
    if not path.exists():
        pytest.skip("this ASE comes without its test data")
    atoms, wanted = open_dataset(path)[-1], ase.io.read(path)
    assert atoms == wanted
    assert atoms.arrays["forces"].tolist() == wanted.calc.results["forces"].tolist()
    for key in ("energy", "free_energy", "stress"):
        np.testing.assert_allclose(atoms.info[key], wanted.calc.results[key])


@pytest.mark.parametrize("make", [outcar, vasprun])
def test_steps_of_a_learned_force_field_are_not_truth(write, make):
    frames = open_dataset(write(make(3, learned=[1])))
    assert ["forces" in atoms.arrays for atoms in frames] == [True, False, True]
    assert frames[1].arrays["predicted_forces"][0, 0] == 0.2


def test_xdatcar_with_a_changing_cell(write):
    def step(side):
        cell = f"{side} 0 0\n0 {side} 0\n0 0 {side}"
        return f"\n1\n{cell}\nNa_pv/6a2f Cl\n1 1\nDirect configuration= {side}\n0 0 0\n.5 0 0\n"

    frames = open_dataset(write(step(5) + step(6)))
    assert [(atoms.get_chemical_formula(), atoms.positions[1, 0]) for atoms in frames] == [("ClNa", 2.5), ("ClNa", 3)]


@pytest.mark.parametrize(
    ("title", "scale", "species", "formula"),
    [
        ("2", "-64", "Na Cl\n", "ClNa"),
        ("", "2 2 2", "Na Cl\n", "ClNa"),
        ("Na Cl", "2 ! Å", "", "ClNa"),
        ("In bulk", "2", "", "X2"),
    ],
)
def test_poscar(write, title, scale, species, formula):
    text = f"{title}\n{scale}\n2 0 0\n0 2 0\n0 0 2\n{species}1 1\ncartesian\n0 0 0 Na\n1 0 0 Cl\n\n9 9 9\n9 9 9\n"
    (atoms,) = open_dataset(write(text))
    assert atoms.get_chemical_formula() == formula
    np.testing.assert_allclose([*atoms.cell.lengths(), atoms.positions[1, 0]], [4, 4, 4, 2])


@pytest.mark.parametrize("form", ["cif", "traj", "json", "xsf", "vasp", "proteindatabank", "lammps-data", "runnerdata"])
def test_formats_are_told_from_content(tmp_path, form):
    path = tmp_path / "postgresql@1.xyz"
    ase.io.write(tmp_path / "written", TRI[0], format=form, **({"masses": True} if form == "lammps-data" else {}))
    path.write_bytes(gzip.compress((tmp_path / "written").read_bytes()))
    (atoms,) = open_dataset(path)
    assert atoms.get_chemical_formula() == "Au8Cu24"
    np.testing.assert_allclose(atoms.get_all_distances(mic=True), TRI[0].get_all_distances(mic=True), atol=5e-3)


def test_ase_takes_other_formats_by_name(tmp_path):
    ase.io.write(tmp_path / "cell.gen", TRI[0])
    np.testing.assert_allclose(open_dataset(tmp_path / "cell.gen")[0].positions, TRI[0].positions)


def test_database(tmp_path):
    with ase.db.connect(tmp_path / "set.db") as database:
        for atoms in [*TRI, TRI[0]]:
            database.write(atoms, config_type="bulk", data={"MACE_forces": np.ones((32, 3))})
        database.delete([1])
    frames = open_dataset((tmp_path / "set.db").rename(tmp_path / "a?b#c"))
    assert list(frames) == TRI[::-1]
    assert frames[0].arrays["forces"].tolist() == TRI[1].get_forces().tolist()
    assert (frames[0].arrays["predicted_forces"] == 1).all()
    assert frames[0].info["config_type"] == "bulk"


def test_a_foreign_database_is_left_untouched(tmp_path):
    with closing(sqlite3.connect(tmp_path / "other.db")) as connection:
        connection.execute("CREATE TABLE notes (text)")
    before = (tmp_path / "other.db").read_bytes()
    with pytest.raises(DatasetError, match="not an ASE database"):
        open_dataset(tmp_path / "other.db")
    assert (tmp_path / "other.db").read_bytes() == before


def test_a_cut_off_trajectory(write):
    with pytest.warns(DatasetWarning, match="frame 3 is cut off"):
        assert len(open_dataset(write(case("mixed.traj")[:-20]))) == 3


def test_md17(tmp_path):
    arrays = {"z": [1, 1], "R": [[[0, 0, 0], [0, 0, 0.7]]] * 2, "F": np.ones((2, 2, 3)), "E": [[1.0], [2.0]]}
    np.savez(tmp_path / "plain.npz", **arrays)
    np.savez_compressed(tmp_path / "stated.npz", **arrays, r_unit="Ang", e_unit="eV")
    plain, stated = (open_dataset(tmp_path / name)[1] for name in ("plain.npz", "stated.npz"))
    assert [plain.info["energy"] / 2, plain.arrays["forces"][0, 0]] == pytest.approx([units.kcal / units.mol] * 2)
    assert [stated.info["energy"], stated.arrays["forces"][0, 0]] == [2, 1]


def test_deepmd_layouts(tmp_path):
    wanted = list(open_dataset(CASES / "deepmd_tri"))
    for name in ("all/b/system", "all/a/system"):
        system = shutil.copytree(CASES / "deepmd_tri", tmp_path / name)
    for array in ("coord", "box", "force"):
        np.savetxt(system / f"{array}.raw", np.concatenate([np.load(f) for f in sorted(system.glob(f"*/{array}.npy"))]))
    for folder in system.glob("set.*"):
        shutil.rmtree(folder)
    assert all_same(open_dataset(tmp_path / "all"), wanted * 2)
    (system / "box.raw").unlink()
    with pytest.raises(DatasetError, match="no box"):
        open_dataset(system)
    (system / "nopbc").touch()
    assert not open_dataset(system)[0].pbc.any()


def test_pdb_names_and_alternate_locations(write):
    rows = [(" CA ", " ", 0), ("CA  ", " ", 2.4), ("HG11", "A", -1.1), ("HG11", "B", -1.2)]
    text = "".join(f"ATOM      1 {name}{place}ALA A   1    {x:8.3f}   0.000   0.000\n" for name, place, x in rows)
    frames = open_dataset(write(f"{text}END\n{text}END\n"))
    assert [atoms.get_chemical_symbols() for atoms in frames] == [["C", "Ca", "H"]] * 2


def test_pickles_are_never_opened(tmp_path, write):
    objects = np.array([{"a": 1}], object)
    np.savez(tmp_path / "set.npz", z=[1], R=objects)
    system = shutil.copytree(CASES / "deepmd_tri", tmp_path / "system")
    np.save(system / "set.000" / "coord.npy", objects)
    for path in (tmp_path / "set.npz", write(pickle.dumps(TRI[0]), "a.traj"), write(b"PickleTrajectory.", "b.traj")):
        with pytest.raises(DatasetError, match="never opened"):
            open_dataset(path)
    with pytest.raises(DatasetError, match="not numeric"):
        open_dataset(system)


def test_inputs_that_name_other_files_are_refused(write):
    with pytest.raises(DatasetError, match="refers to other files"):
        open_dataset(write(f'XYZCoordinates = "{CASES / "mol.xyz"}"\n', "inp"))


@pytest.mark.parametrize("name", ["notes.txt", "run.xyz", "input.data", "POSCAR", "a.pdb", "a.db", "a.cif"])
def test_other_text_is_refused(write, name):
    with pytest.raises(DatasetError, match=name):
        open_dataset(write("Dear colleague,\nthe run is over.\n", name))
