"""The `manyroots` command: the compiled program that ships in this package."""

import os
import sys
from pathlib import Path

from . import _core


def main() -> None:
    os.execv(Path(_core.__file__).parent / "bin" / "manyroots", ["manyroots", *sys.argv[1:]])
