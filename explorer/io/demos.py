"""The demo datasets that ship with the product."""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parents[1]
# A wheel carries the assets inside the package; a checkout has them beside it.
_FOLDER = _PACKAGE / "_assets" if (_PACKAGE / "_assets").is_dir() else _PACKAGE.parent / "assets"

DEMOS = {
    "ta_run": "Ta run",
    "ta_training": "Ta training set",
    "ta_subsets": "Ta subsets",
    "cu_quench": "Cu quench",
    "cu_crystal": "Cu crystal, 400 K",
}


def demo_path(name: str) -> Path:
    if name not in DEMOS:
        raise ValueError(f"there is no demo {name!r}; the demos are {', '.join(DEMOS)}")
    found = sorted(_FOLDER.glob(f"{name}.*"))
    if not found:
        raise ValueError(f"the demo {name!r} is missing from this installation")
    return found[0]
