"""panel serve apps/explorer.py [--args DATA --reference REF]"""

import sys
from pathlib import Path

# Panel puts this folder first on the path, where `import explorer` would find this script. It restores the path after.
sys.path[0] = str(Path(__file__).resolve().parents[1])

from explorer.cli.panel_script import app_from  # noqa: E402

app_from(sys.argv[1:]).servable()
