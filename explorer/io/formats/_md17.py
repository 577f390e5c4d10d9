"""NumPy archives in the layouts of MD17 (z, R, F, E) and revised MD17 (nuclear_charges, coords, forces, energies)."""

import zipfile

import numpy as np

from explorer.io import _limits
from explorer.io._errors import Malformed, quoted
from explorer.io._frame import Frame
from explorer.io._source import RecordSource
from explorer.io._stream import Stream
from explorer.io.formats._plain_file import plain_file

_KEYS = {
    "positions": ("R", "coords", "positions", "pos"),
    "numbers": ("z", "nuclear_charges", "Z", "numbers", "atomic_numbers"),
    "forces": ("F", "forces", "force"),
    "energy": ("E", "energies", "energy"),
    "cell": ("cell", "lattice"),
    "length_unit": ("r_unit",),
    "energy_unit": ("e_unit",),
    "pbc": ("pbc",),
}
_STATED_UNITS = {
    ("ang", "kcal/mol"): "real",
    ("ang", "ev"): "metal",
    ("ang", "hartree"): "hartree",
    ("boh", "hartree"): "atomic",
    ("boh", "ev"): "bohr",
    ("nm", "kj/mol"): "gromacs",
}


class MD17(RecordSource):
    assumed_units = "real"

    def __init__(self, stream: Stream) -> None:
        super().__init__(stream.path)
        self._stream = stream
        self._arrays: dict[str, np.ndarray] = {}
        self._units: str | None = None

    @staticmethod
    def matches(head: bytes) -> bool:
        return head.startswith(b"PK\x03\x04")

    def count(self) -> int:
        path = plain_file(self._stream)
        with zipfile.ZipFile(path) as archive:
            _limits.check_fits_memory(sum(member.file_size for member in archive.infolist()))
        with np.load(path, allow_pickle=False) as archive:
            keys = {role: key for role, names in _KEYS.items() for key in reversed(names) if key in archive}
            if not {"positions", "numbers"} <= set(keys):
                raise Malformed(f"expected R and z, or coords and nuclear_charges; found {quoted(' '.join(archive))}")
            try:
                arrays = {role: archive[key] for role, key in keys.items()}
            except ValueError as error:
                pickled = "allow_pickle" in str(error)
                raise Malformed("it holds pickled objects, which are never opened" if pickled else error) from error
        if keys.get("cell") == "lattice":
            arrays["cell"] = arrays["cell"].swapaxes(-1, -2)  # sGDML keeps the vectors as columns
        self._units = _stated_units(arrays)
        atoms = arrays["numbers"].shape[-1]
        for role in {"positions", "forces"} & set(arrays):
            if arrays[role].shape[-2:] != (atoms, 3) or arrays[role].size != arrays["positions"].size:
                raise Malformed(f"{keys[role]} has the shape {arrays[role].shape}, which does not fit {atoms} atoms")
            arrays[role] = arrays[role].reshape(-1, atoms, 3)
        self._arrays = arrays
        return len(arrays["positions"])

    def record(self, index: int) -> Frame:
        def of_frame(role: str, dimensions: int) -> np.ndarray:
            values = self._arrays[role]
            return values[index] if values.ndim > dimensions else values

        frame = Frame(of_frame("positions", 2).astype(float), units=self._units)
        frame.numbers = of_frame("numbers", 1).astype(int)
        if "forces" in self._arrays:
            frame.arrays["forces"] = of_frame("forces", 2).astype(float)
        if "energy" in self._arrays:
            frame.info["energy"] = float(of_frame("energy", 0).item())
        if "cell" in self._arrays:
            frame.cell = of_frame("cell", 2).astype(float).reshape(3, 3)
            frame.pbc = np.broadcast_to(of_frame("pbc", 1), 3) if "pbc" in self._arrays else frame.cell.any(axis=1)
        return frame


def _stated_units(arrays: dict[str, np.ndarray]) -> str | None:
    if "energy_unit" not in arrays:
        return None
    length, energy = (np.asarray(arrays.get(role, "ang")).astype(str).item() for role in ("length_unit", "energy_unit"))
    key = length.lower().replace("å", "ang")[:3], energy.lower().replace(" mol-1", "/mol")
    if key not in _STATED_UNITS:
        raise Malformed(f"its units, {quoted(length)} and {quoted(energy)}, are not known")
    return _STATED_UNITS[key]
