"""Atoms coloured by the error that their δH leads one to expect."""

from dataclasses import dataclass

import numpy as np
from ase import Atoms

from explorer.analysis.drawing.appearance import Painting
from explorer.analysis.outliers.calibration import Calibration
from explorer.analysis.scores import FrameScore
from explorer.analysis.words import counted
from explorer.scene.colours import ERROR_SCALE, NOVEL, ramp, rgb
from explorer.scene.model import Legend


@dataclass(frozen=True, eq=False)
class ErrorPainter:
    calibration: Calibration

    def __call__(self, atoms: Atoms, score: FrameScore) -> Painting:
        calibration, values = self.calibration, score.delta_entropy
        top = float(calibration.bounds[-1])
        shares, beyond = calibration.expected_error(values) / (top or 1), calibration.is_beyond(values)

        def colours(rows: np.ndarray) -> np.ndarray:
            return np.where(beyond[rows, None], rgb(NOVEL), ramp(shares[rows], ERROR_SCALE, 0, 1))

        count = int(beyond.sum())
        return Painting(
            colours,
            weight=np.maximum(3 * (shares - shares.min(initial=1)) - 0.3, 0) + 4 * beyond,
            legend=Legend(
                f"expected error, {100 * calibration.quantile:g} % bound",
                ERROR_SCALE,
                ("0", f"{top / 2:.2g}", f"{top:.2g} {calibration.unit}"),
            ),
            caption=f"red: {counted(count, 'atom')} beyond the calibrated range" if count else "",
            describe=lambda atom: f"error bound {calibration.bound_text(values[atom])}",
        )
