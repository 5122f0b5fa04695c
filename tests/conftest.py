"""Tests of pictures and notebooks share their machinery with the scripts in tools/."""

import sys
from pathlib import Path

sys.path.append(str(Path(__file__).resolve().parents[1] / "tools"))
