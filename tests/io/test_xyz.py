import numpy as np
import pytest
from ase.units import Bohr

from explorer.io import DatasetError, DatasetWarning, open_dataset
from tests.io.samples import quiet, xyz

pytestmark = [quiet, pytest.mark.usefixtures("either_reader")]
CELL = "5 0 0 1 5 0 0 0 6"


@pytest.mark.parametrize(
    "comment",
    [
        f'Lattice="{CELL}"',
        f'LATTICE= "{CELL}" PBC="t t t"',
        f"Lattice='{CELL}' pbc=T",
        f'energy =-1 Lattice = " {CELL} " pbc = "1 1 1"',
        f"Lattice={{{CELL}}} pbc={{True True True}}",
        "Lattice=[5, 0, 0, 1, 5, 0, 0, 0, 6] pbc=[true,true,true]",
        'Lattice="5,0,0,1,5,0,0,0,6"',
        f'note=Bob\'s title="Lattice=1 \\" pbc=F" empty= Lattice="{CELL}"',
        f'free text first Lattice="{CELL}"\tProperties="species:S:1:pos:R:3"',
        'Lattice="5D0 0 0 1.0d+00 0.5E1 0 0 0 6."',
    ],
)
def test_spellings_of_the_cell(write, comment):
    atoms = open_dataset(write(xyz(comment)))[0]
    assert atoms.cell.array.tolist() == [[5, 0, 0], [1, 5, 0], [0, 0, 6]]
    assert atoms.pbc.all()


@pytest.mark.parametrize(
    ("comment", "cause"),
    [
        ('Lattice="5 0 0 0 5 0 0 0"', "nine numbers"),
        (f"Lattice={CELL}", "nine numbers"),
        (f'Lattice="{CELL}', "nine numbers"),
        (f'Lattice "{CELL}" energy=1', "Lattice cannot be told"),
        (f'Lattice="{CELL}" pbc="T T"', "three of T and F"),
        ('Lattice="5 0 0 0 5 0 0 0 0" pbc="T T T"', "no c vector"),
        ('Lattice="5 0 0 5 0 0 0 0 5"', "0 Å thick"),
        ('Lattice="5 0 0 0 nan 0 0 0 5"', "cell is non-finite"),
        ("Properties=species:S:1:pos:R", "name:type:count"),
        ("Properties=species:S:1:velo:R:3", "no pos:R:3"),
        ("Properties=species:S:1:pos:R:3:forces:R:3", "atom 0 has 4 values instead of 7"),
    ],
)
def test_a_doubtful_header_is_refused(write, comment, cause):
    with pytest.raises(DatasetError, match=f"file, frame 0: .*{cause}"):
        open_dataset(write(xyz(comment)))


def test_labels_and_columns_are_kept(write):
    comment = 'Energy=-1.5 n=3 ok=T name="a b" virial="1 2 3" m=[[1,2],[3,4]] done Properties='
    comment += "id:I:1:Species:S:1:Pos:R:3:fixed:L:3:group:S:1:q:R:1"
    rows = ['7 O 0 0 1 T F T "wet side" -0.8', "3 H 0 0 0 False F F a_rather_long_name 0.4"]
    atoms = open_dataset(write(xyz(comment, rows)))[0]
    assert {key: np.asarray(value).tolist() for key, value in atoms.info.items()} == {
        **{"energy": -1.5, "n": 3, "ok": True, "name": "a b"},
        **{"virial": [1, 2, 3], "m": [[1, 2], [3, 4]], "done": True},
    }
    assert {name: values.tolist() for name, values in atoms.arrays.items()} == {
        "numbers": [1, 8],
        "positions": [[0, 0, 0], [0, 0, 1]],
        "id": [3, 7],
        "fixed": [[False] * 3, [True, False, True]],
        "group": ["a_rather_long_name", "wet side"],
        "q": [0.4, -0.8],
    }


def test_numbers_are_read_to_the_last_bit(write):
    generator = np.random.default_rng(0)
    values = generator.normal(size=600) * 10.0 ** generator.integers(-40, 40, 600)
    words = [form % value for value in values.tolist() for form in ("%r", "%.8e", "%g", "%.25e")]
    words += [form % value for value in generator.normal(size=300).tolist() for form in ("%.8f", "%+.20f")]
    words += ["5.", ".5", "-0", "1e5", "00012.5"]
    rows = [f"H 0 0 {row} {word}" for row, word in enumerate(words)]
    atoms = open_dataset(write(xyz("Properties=species:S:1:pos:R:3:v:R:1", rows)))[0]
    assert atoms.arrays["v"].tolist() == [float(word) for word in words]


@pytest.mark.parametrize(("word", "value"), [("1.5D-01", 0.15), ("1.5d1", 15), ("0.15-100", 0.15e-100), ("−1.5", -1.5)])
def test_rarer_spellings_of_numbers(write, word, value):
    assert open_dataset(write(xyz("", ["H 0 0 0", f"H 0 1 {word}"])))[0].positions[1, 2] == value


@pytest.mark.parametrize("word", ["1,5", "1_5", "*******", "1.5.2", "-", ".", "1e", "1.5-2.5", "0x10"])
def test_what_is_no_number_is_named(write, word):
    with pytest.raises(DatasetError, match=r"atom 1 has '.*' for pos, which must be a number"):
        open_dataset(write(xyz("", ["H 0 0 0", f"H 0 1 {word}"])))


@pytest.mark.parametrize(
    ("labels", "numbers"),
    [
        (["CU", "o"], [29, 8]),
        (["Fe2+", "O1"], [26, 8]),
        (["1", "2"], [0, 0]),
        (["OW", "HO"], [0, 0]),
        (["D", "X"], [1, 0]),
    ],
)
def test_species(write, labels, numbers):
    atoms = open_dataset(write(xyz("", [f"{label} 0 0 {z}" for z, label in enumerate(labels)])))[0]
    assert atoms.numbers.tolist() == numbers
    assert all(numbers) or len(set(atoms.arrays["type"])) == 2


def test_a_type_map_names_labels(write):
    path = write(xyz("", ["Ow 0 0 0", "Hw 0 0 1"]))
    assert open_dataset(path, type_map="Ow=O, Hw=H")[0].get_chemical_symbols() == ["O", "H"]


def test_plain_dialects(write):
    def first(text):
        return open_dataset(write(text))[0]

    assert first(xyz("Atoms. Timestep: 200")).info["timestep"] == 200
    assert first(xyz("12")).info == {"comment": "12"}
    extra = first(xyz("", ["H 0 0 0 1 2 3", "H 0 0 1 4 5 6"]))
    assert "forces" not in extra.arrays
    assert extra.arrays["column_7"].tolist() == [3, 6]
    assert first(xyz("") + "VEC1 4 0 0\nVEC2 0 4 0\n").pbc.tolist() == [True, True, False]
    ipi = first(xyz("# CELL(abcABC): 10 10 10 90 90 90 Step: 5 Bead: 0 positions{angstrom} cell{atomic_unit}"))
    np.testing.assert_allclose(ipi.cell.lengths(), 10 * Bohr)
    assert (ipi.pbc.all(), ipi.positions[1, 0], ipi.info["timestep"]) == (True, 1.5, 5)


def test_a_damaged_frame_spares_the_others(write):
    good = xyz()
    for damaged in ("3" + good[1:], "1" + good[1:], "2000" + good[1:], good.replace("1.25", "")):
        frames = open_dataset(write(good + damaged + good))
        assert [len(frames), len(frames[0]), len(frames[2])] == [3, 2, 2]
        with pytest.raises(DatasetError, match="frame 1"):
            frames[1]


def test_a_missing_final_line_end(write):
    fixed = xyz("", ["H 0.00000 0.00000 0.00000", "H 0.00000 0.00000 0.74123"])
    whole = open_dataset(write((fixed * 2)[:-1]))
    assert (len(whole), whole.notes) == (2, [])
    with pytest.warns(DatasetWarning, match="frame 1 is cut off"):
        assert len(open_dataset(write((fixed * 2)[:-2]))) == 1
    with pytest.warns(DatasetWarning, match="no line end"):
        assert open_dataset(write("2\n\nH 0 0 0\nH 0 0 0.74"))[0].positions[1, 2] == 0.74


def test_a_cell_that_may_be_missing_is_noted(write):
    with pytest.warns(DatasetWarning, match="'cell' was not taken as the cell"):
        open_dataset(write(xyz(f'cell="{CELL}"')))
    with pytest.warns(DatasetWarning, match="read as a free cluster"):
        open_dataset(write(xyz("Atoms. Timestep: 0", [f"Cu 0 0 {2.5 * z}" for z in range(108)])))
