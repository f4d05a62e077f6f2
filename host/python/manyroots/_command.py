"""The `manyroots` command: the compiled program that ships in this package."""

import os
import sys
from pathlib import Path

from . import _core


def main() -> None:
    folder = Path(_core.__file__).parent
    # A wheel from scripts/wheel carries its own fonts, and the Fontconfig that reads this file.
    if (fonts := folder / "fonts" / "fonts.conf").exists():
        os.environ["FONTCONFIG_FILE"] = str(fonts)
    os.execv(folder / "bin" / "manyroots", ["manyroots", *sys.argv[1:]])
