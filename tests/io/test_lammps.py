import numpy as np
import pytest
from ase import units

from explorer.io import DatasetError, DatasetWarning, open_dataset
from tests.io.samples import CASES, dump, quiet

pytestmark = quiet


@pytest.mark.parametrize(
    ("columns", "row"),
    [
        ("x y z", "2 3 4"),
        ("z id y x", "4 1 3 2"),
        ("xsu ysu zsu", "0.2 0.4 0.6"),
        ("xs ys zs x y z", "0.9 0.9 0.9 2 3 4"),
        ("x xu yu zu", "9 2 3 4"),
        ("x y z x", "2 3 4 2"),
    ],
)
def test_coordinate_styles(write, columns, row):
    atoms = open_dataset(write(dump(columns, [row], box="pp ss fm" + "\n1 6" * 3)))[0]
    np.testing.assert_allclose(atoms.positions, [[1, 2, 3]])
    assert atoms.pbc.tolist() == [True, False, False]
    assert atoms.info["origin"].tolist() == [1, 1, 1]


def test_columns_and_labels_are_kept(write):
    text = "ITEM: TIME\n0.5\n" + dump("id mol x y z ix c_pe c_s[1]", ["9 1 0 0 0 -1 -3 7", "4 2 0 0 2 0 -4 8"], step=50)
    atoms = open_dataset(write(text))[0]
    assert atoms.info == {"timestep": 50, "time": 0.5}
    kept = {name: atoms.arrays[name].tolist() for name in ("id", "mol", "ix", "c_pe", "c_s[1]")}
    assert kept == {"id": [4, 9], "mol": [2, 1], "ix": [0, -1], "c_pe": [-4, -3], "c_s[1]": [8, 7]}


@pytest.mark.parametrize("names", ["v_fx_pred v_fy_pred v_fz_pred", "c_ml_force[1] c_ml_force[2] c_ml_force[3]"])
def test_predicted_forces(write, names):
    atoms = open_dataset(write(dump(f"x y z fz fy fx {names} c_v[1] c_v[2] c_v[3]", ["0 0 0 3 2 1 4 5 6 7 8 9"])))[0]
    assert atoms.arrays["forces"].tolist() == [[1, 2, 3]]
    assert atoms.arrays["predicted_forces"].tolist() == [[4, 5, 6]]
    assert atoms.arrays["c_v[2]"].tolist() == [8]


def test_units_stated_once_hold_for_every_frame(write):
    frame = dump("x y z fx fy fz", ["1 0 0 1 0 0"])
    last = open_dataset(write("ITEM: UNITS\nelectron\n" + frame * 3))[2]
    assert last.positions[0, 0] == pytest.approx(units.Bohr)
    assert last.arrays["forces"][0, 0] == pytest.approx(units.Hartree / units.Bohr)


@pytest.mark.parametrize("type_map", ["Cu,Au", "cu au", "2=Au, 1:Cu", ["Cu", "Au"], {1: "Cu", 2: "Au"}])
def test_type_maps(type_map):
    assert open_dataset(CASES / "types_only.dump", type_map=type_map)[0].get_chemical_formula() == "Au8Cu24"


def test_doubtful_type_maps():
    assert open_dataset(CASES / "mtp.cfg", type_map="Cu,Au")[0].get_chemical_formula() == "Au8Cu24"
    with pytest.warns(DatasetWarning, match="no element for type 2"):
        open_dataset(CASES / "types_only.dump", type_map="Cu")
    for type_map, cause in (("Cu,Qq", "'Qq', which is not an element"), ("1=Cu,Au", "each type once")):
        with pytest.raises(DatasetError, match=cause):
            open_dataset(CASES / "types_only.dump", type_map=type_map)


@pytest.mark.parametrize(
    ("columns", "values", "numbers"),
    [
        ("type element", ["1 C", "2 C"], [0, 0]),  # the default of LAMMPS, not carbon
        ("type element", ["1 C", "1 C"], [6, 6]),
        ("type", ["Si", "O"], [14, 8]),
        ("type mass", ["1 28.0855", "2 15.9994"], [14, 8]),
        ("type mass", ["1 1", "2 1"], [0, 0]),
        ("type mass", ["1 14.027", "2 14.007"], [0, 7]),
    ],
)
def test_elements(write, columns, values, numbers):
    rows = [f"{value} 0 0 {2 * z}" for z, value in enumerate(values)]
    assert open_dataset(write(dump(f"{columns} x y z", rows)))[0].numbers.tolist() == numbers


def test_a_restart_after_a_kill_at_any_byte_costs_one_frame(write):
    frames = [dump(step=step) for step in (0, 10, 20)]
    for length in range(len("ITEM: TIMESTEP\n"), len(frames[1])):
        dataset = open_dataset(write(frames[0] + frames[1][:length] + frames[2]))
        assert (len(dataset), dataset[2].info["timestep"]) == (3, 20), length
        with pytest.raises(DatasetError, match="frame 1"):
            dataset[1]


def test_what_holds_no_atoms_is_refused(write):
    with pytest.raises(DatasetError, match="no positions"):
        open_dataset(write(dump("id vx vy vz", ["1 0 0 0"])))
    with pytest.raises(DatasetError, match="style local"):
        open_dataset(write(dump().replace("ATOMS", "ENTRIES")))


def data(rows, style="", before="", after="", box="0 9 xlo xhi\n0 9 ylo yhi\n0 9 zlo zhi"):
    return f"title\n\n2 atoms # two\n2 atom types\n{box}\n\n{before}Atoms {style}\n\n" + "\n".join(rows) + f"\n{after}"


@pytest.mark.parametrize(
    ("style", "rows"),
    [
        ("", ["2 2 1 2 5", "1 1 1 2 3"]),
        ("", ["1 1 1 2 3 0 0 0", "2 2 1 2 5 0 -1 0"]),
        ("", ["1 1 -0.5 1 2 3", "2 2 0.5 1 2 5 # remark"]),
        ("", ["1 1 0 1 2 3 0 0 0", "2 2 0 1 2 5 0 0 0"]),
        ("", ["1 7 1 1 2 3", "2 7 2 1 2 5"]),
        ("", ["1 7 1 0.1 1 2 3 0 0 0", "2 7 2 0.1 1 2 5 0 0 0"]),
        ("# charge", ["1 1 2 1 2 3", "2 2 1 1 2 5"]),
        ("# atomic/kk", ["1 1 1 2 3", "2 2 1 2 5"]),
        ("# spin", ["1 1 1 2 3 2 0 0 1", "2 2 1 2 5 2 0 0 1"]),
        ("# hybrid", ["1 1 1 2 3 7 0.5", "2 2 1 2 5 7 0.5"]),
    ],
)
def test_atom_styles(write, style, rows):
    atoms = open_dataset(write(data(rows, style)))[0]
    assert atoms.positions.tolist() == [[1, 2, 3], [1, 2, 5]]
    assert (atoms.arrays["type"].tolist(), atoms.numbers.tolist()) == ([1, 2], [0, 0])


def test_data_sections(write):
    text = data(
        ["2 Ow 1 1 2", "1 Hw 1 1 1"],
        before="Atom Type Labels\n\n1 Hw\n2 Ow\n\nMasses\n\nOw 15.999\nHw 1.008\n\n"
        "Pair Coeffs # lj\n\n1 0 0\n2 0 0\n\n",
        after="\nVelocities\n\n1 0.1 0 0\n2 0.2 0 0\n\nBonds\n\n1 1 1 2\n",
        box="9 1 0 avec\n0 9 1 bvec\n1 0 9 cvec\n1 1 1 abc origin",
    )
    atoms = open_dataset(write(text))[0]
    assert (atoms.get_chemical_symbols(), atoms.arrays["vx"].tolist()) == (["H", "O"], [0.1, 0.2])
    assert atoms.cell.array.tolist() == [[9, 1, 0], [0, 9, 1], [1, 0, 9]]
    assert atoms.positions.tolist() == [[0, 0, 0], [0, 0, 1]]


def test_no_line_of_the_header_is_passed_over(write):
    rows, box = ["1 1 1 2 3", "2 2 1 2 5"], "0 9 xlo xhi\n0 9 ylo yhi\n0 9 zlo zhi\n1 0 0 "
    assert open_dataset(write(data(rows, box=box + "xy\u00a0xz yz")))[0].cell[1, 0] == 1
    with pytest.raises(DatasetError, match="unknown line in the header: '1 0 0 xy yz xz'"):
        open_dataset(write(data(rows, box=box + "xy yz xz")))


def test_a_dump_of_style_cfg(write):
    cell = "".join(f"H0({i},{j}) = {9 * (i == j)} A\n" for i in (1, 2, 3) for j in (1, 2, 3))
    header = f"Number of particles = 2\nA = 1 Angstrom\n{cell}.NO_VELOCITY.\nentry_count = 4\nauxiliary[0] = id\n"
    atoms = open_dataset(write(header + "196.97\nC\n0 0 0.3 2\n63.546\nC\n0 0 0 1\n"))[0]
    assert (atoms.get_chemical_symbols(), atoms.arrays["id"].tolist()) == (["Cu", "Au"], [1, 2])
