"""A scan as it stands, for a job to take along."""

from collections.abc import Mapping
from dataclasses import dataclass

from explorer.analysis.reference import ReferenceSet
from explorer.analysis.scan import Scanner
from explorer.analysis.scores import FrameScore
from explorer.analysis.settings import Settings
from explorer.io import Dataset
from explorer.state.scan import Scan


@dataclass(frozen=True)
class ScanSnapshot:
    dataset: Dataset
    reference: ReferenceSet
    settings: Settings
    added: tuple[tuple[int, ...], ...]
    scores: Mapping[int, FrameScore]

    @classmethod
    def of(cls, scan: Scan) -> "ScanSnapshot | None":
        """None until a frame has been scored."""
        if scan.opened is None or scan.reference is None or not scan.scores:
            return None
        return cls(scan.opened.data, scan.reference, scan.settings, scan.added, scan.scores)

    def scanner(self) -> Scanner:
        """Call it in a job: the frames added to the reference are packed anew."""
        additions = tuple(ReferenceSet.build(self.dataset, self.settings, frames) for frames in self.added)
        return Scanner(self.dataset, self.reference, self.settings, with_entropy=False, additions=additions)
