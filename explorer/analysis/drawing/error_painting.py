"""Atoms coloured by the error that their δH leads one to expect."""

from dataclasses import dataclass

import numpy as np
from ase import Atoms

from explorer.analysis.drawing.appearance import Legend, Painting
from explorer.analysis.outliers.calibration import Calibration
from explorer.analysis.scores import FrameScore
from explorer.scene.colours import NOVEL, rgb

# Unlike the scale of δH, and without the selection's yellow.
_SCALE = ("#a9dcd0", "#35a79c", "#4a62b8", "#8a2fb0")


@dataclass(frozen=True, eq=False)
class ErrorPainter:
    calibration: Calibration

    def __call__(self, atoms: Atoms, score: FrameScore) -> Painting:
        calibration, values = self.calibration, score.delta_entropy
        top = float(calibration.bounds[-1])
        shares, beyond = calibration.expected_error(values) / (top or 1), calibration.is_beyond(values)
        stops = np.array([rgb(colour) for colour in _SCALE])

        def colours(rows: np.ndarray) -> np.ndarray:
            ramp = [np.interp(shares[rows], np.linspace(0, 1, len(stops)), channel) for channel in stops.T]
            return np.where(beyond[rows, None], rgb(NOVEL), np.stack(ramp, axis=-1))

        count = int(beyond.sum())
        return Painting(
            colours,
            weight=np.maximum(3 * (shares - shares.min(initial=1)) - 0.3, 0) + 4 * beyond,
            legend=Legend(
                f"expected error, {100 * calibration.quantile:g} % bound",
                _SCALE,
                ("0", f"{top / 2:.2g}", f"{top:.2g} {calibration.unit}"),
            ),
            caption=f"red: {count:,} atom{'s' * (count != 1)} beyond the calibrated range" if count else "",
            describe=lambda atom: f"error bound {calibration.bound_text(values[atom])}",
        )
