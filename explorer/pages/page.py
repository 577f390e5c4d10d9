"""What the app needs of a page."""

from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Page:
    sidebar: Any
    main: Any
