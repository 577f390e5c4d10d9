"""Rendered pictures of scored frames, with a caption and a colour bar."""

import itertools
import shutil
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import IO

import numpy as np
from ase import Atoms
from matplotlib import get_data_path
from PIL import Image, ImageDraw, ImageFont

from explorer.analysis.information import is_novel
from explorer.analysis.progress import Progress, no_progress
from explorer.analysis.regions import nearest_distance
from explorer.analysis.scores import FrameScore
from explorer.io import Dataset
from explorer.scene.colours import DEFAULT_LIMIT, delta_entropy_colours
from explorer.scene.model import Scene
from explorer.scene.process import SceneProcess

# The camera looks along these.
DIRECTIONS = {"corner": (2.0, 1.0, -1.2), "top": (0.0, 0.0, -1.0), "front": (0.0, 1.0, 0.0), "side": (-1.0, 0.0, 0.0)}
# The size of known atoms, relative to novel ones.
KNOWN_SIZES = {"highlight": 0.3, "all": 1.0, "novel": 0.0}
_SMALLEST, _LARGEST = 160, 8192  # pixels


@dataclass(frozen=True)
class Look:
    size: tuple[int, int] = (1200, 900)
    show: str = "highlight"
    view: str = "corner"
    limit: float = DEFAULT_LIMIT
    dark: bool = False
    ray_traced: bool = False

    def __post_init__(self) -> None:
        if not all(_SMALLEST <= side <= _LARGEST for side in self.size):
            raise ValueError(f"a picture's sides must be between {_SMALLEST} and {_LARGEST} pixels")
        if not 0 < self.limit < np.inf:
            raise ValueError(f"the limit of the colour scale must be a positive number, not {self.limit}")

    @property
    def footer(self) -> int:
        return max(28, min(self.size) // 8)


def check_renderer(process: SceneProcess) -> None:
    """Raises SceneError, which says what to install, where OVITO cannot render."""
    picture(process, Atoms("H"), np.zeros(1), "", Look((_SMALLEST, _SMALLEST)))


def frame_picture(
    process: SceneProcess, dataset: Dataset, score: FrameScore, look: Look, framed: np.ndarray | None = None
) -> Image.Image:
    caption = f"frame {score.index} · {100 * score.novel_share:.1f} % novel · worst δH {score.worst:.1f}"
    caption = caption if len(score) else f"frame {score.index} · no atoms"
    return picture(process, dataset[score.index], score.delta_entropy, caption, look, framed)


def picture(
    process: SceneProcess,
    atoms: Atoms,
    delta_entropy: np.ndarray,
    caption: str,
    look: Look,
    framed: np.ndarray | None = None,
    large: np.ndarray | None = None,
) -> Image.Image:
    """`large` masks the atoms that are drawn in full size; by default these are the novel ones."""
    large = is_novel(delta_entropy) if large is None else large
    radii = 0.45 * nearest_distance(atoms) * np.where(large, 1.0, KNOWN_SIZES[look.show])
    shown = radii > 0
    scene = Scene(
        _wrapped(atoms)[shown],
        delta_entropy_colours(delta_entropy[shown], look.limit),
        radii[shown],
        atoms.cell.array if atoms.pbc.any() else None,
    )
    background = (18, 20, 24) if look.dark else (255, 255, 255)
    pixels = process.call(
        "render:still",
        scene,
        outline(atoms) if framed is None else framed,
        DIRECTIONS[look.view],
        (look.size[0], look.size[1] - look.footer),
        tuple(channel / 255 for channel in background),
        look.ray_traced,
    )
    image = Image.new("RGB", look.size, background)
    image.paste(Image.fromarray(pixels))
    _draw_footer(image, caption, look)
    return image


def write_movie(
    file: IO[bytes],
    ending: str,
    process: SceneProcess,
    dataset: Dataset,
    scores: Sequence[FrameScore],
    look: Look,
    fps: int,
    steady: bool = True,
    progress: Progress = no_progress,
) -> None:
    """A `steady` camera holds all frames in one view; otherwise each fills the picture."""
    framed = np.vstack([outline(dataset[score.index], box=True) for score in scores]) if steady else None
    with TemporaryDirectory(prefix="quests-movie-") as folder:
        slides = [str(Path(folder, f"{place}.png")) for place in range(len(scores))]
        for done, (score, slide) in enumerate(zip(scores, slides, strict=True)):
            progress(done, len(scores))
            frame_picture(process, dataset, score, look, framed).save(slide, compress_level=1)
        movie = Path(folder, f"movie{ending}")
        process.call("render:encode", slides, str(movie), look.size, fps)
        with movie.open("rb") as encoded:
            shutil.copyfileobj(encoded, file)


def outline(atoms: Atoms, box: bool = False) -> np.ndarray:
    """Points that the camera must see: the cell's corners, and room for the atoms or for a `box` around them."""
    corners = np.array(list(itertools.product((0, 1), repeat=3)))
    points = corners @ atoms.cell.array if atoms.pbc.any() else np.zeros((0 if len(atoms) else 1, 3))
    if len(atoms) and not atoms.pbc.all():
        positions = atoms.positions if not atoms.pbc.any() else _wrapped(atoms)
        if box or len(atoms) > 5000:
            positions = positions.min(axis=0) + corners * np.ptp(positions, axis=0)
        points = np.vstack([points, positions])
    return (points[:, None] + 2 * (corners - 0.5)).reshape(-1, 3)


def _wrapped(atoms: Atoms) -> np.ndarray:
    return atoms.get_positions(wrap=bool(len(atoms) and atoms.pbc.any()))


def _draw_footer(image: Image.Image, caption: str, look: Look) -> None:
    width, height = look.size
    unit, middle = look.footer / 4, height - look.footer / 2
    ink = (230, 232, 236) if look.dark else (32, 36, 42)
    # Pillow's own font has no Greek letters.
    font = ImageFont.truetype(Path(get_data_path(), "fonts", "ttf", "DejaVuSans.ttf"), min(unit, width / 44))
    draw = ImageDraw.Draw(image)
    draw.text((unit, middle), caption, ink, font, anchor="lm")
    length = width // 4
    left = round(width - length - 2 * unit)
    colours = delta_entropy_colours(np.linspace(-look.limit, look.limit, length), look.limit)
    bar = Image.fromarray((255 * colours[None]).round().astype(np.uint8)).resize((length, round(0.8 * unit)))
    image.paste(bar, (left, round(middle - unit)))
    draw.text((left - unit / 2, middle - 0.6 * unit), "δH", ink, font, anchor="rm")
    for place, label in enumerate((f"−{look.limit:g}", "0", f"{look.limit:g}")):
        draw.text((left + place * length / 2, middle), label, ink, font, anchor="ma")
