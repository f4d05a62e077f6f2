"""Checks that every #include follows the table of folders in docs/architecture.md."""

import re
import sys
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
PUBLIC = "include/manyroots"
INCLUDE = re.compile(r'^#\s*include [<"]((?:host|kernels|manyroots)/[^">]+)', re.MULTILINE)


@dataclass
class Layers:
    """Each folder with all the others that it may use, and the folder of each public header."""

    may_use: dict[str, set[str]]
    owners: dict[str, str]

    def folder_of(self, path: str) -> str | None:
        folder = self.owners.get(path, path.rpartition("/")[0])
        return folder if folder in self.may_use else None

    def allows(self, folder: str, header: str) -> bool:
        used = self.may_use[folder]
        return self.folder_of(header) in {folder, *used} or (
            PUBLIC in used and header in self.owners
        )


def read_layers(page: str) -> Layers:
    """A folder may name only earlier rows, so the table cannot hold a cycle."""
    layers = Layers({}, {})
    for row in re.findall(r"^\| `(?:kernels|host)\b.*", page, re.MULTILINE):
        cells = [re.findall(r"`([^`]+)`", cell) for cell in row.split("|")]
        folders, names = cells[1], cells[3]
        used = {PUBLIC} if "public API" in row.split("|")[3] else set()
        for name in names:
            known = [each for each in layers.may_use if name in (each, each.rpartition("/")[2])]
            if len(known) != 1:
                sys.exit(f"architecture.md: '{name}' must name one folder above {folders[0]}")
            used |= {known[0], *layers.may_use[known[0]]}
        layers.may_use |= dict.fromkeys(folders, used)
        layers.owners |= {f"{PUBLIC}/{header}": folders[0] for header in cells[4]}
    return layers


def faults(root: Path) -> list[str]:
    layers = read_layers((root / "docs/architecture.md").read_text())
    found = [f"{name} does not exist" for name in layers.may_use if not (root / name).is_dir()]
    for top in ("kernels", "host", PUBLIC):
        for file in sorted(each for end in ("*.?pp", "*.cu") for each in (root / top).rglob(end)):
            path = file.relative_to(root).as_posix()
            folder = layers.folder_of(path)
            if folder is None:
                found.append(f"{path} has no place in the table")
                continue
            for name in INCLUDE.findall(file.read_text()):
                header = f"include/{name}" if name.startswith("manyroots/") else name
                if not layers.allows(folder, header):
                    found.append(f"{path} includes {name}, which {folder} may not use")
    return found


if __name__ == "__main__":
    sys.exit("\n".join(faults(Path(sys.argv[1]) if sys.argv[1:] else ROOT)) or None)
