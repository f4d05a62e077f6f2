"""repair_wheel.py WHEEL BUILD_FOLDER OUTPUT_FOLDER: makes a wheel stand alone; see scripts/wheel.

No library is listed here. The binaries say what they link or load, Ninja says which headers were
compiled, and their packages give the licences.
"""

import fnmatch
import importlib.metadata
import json
import os
import platform
import re
import shutil
import subprocess
import sys
import sysconfig
import tempfile
from collections.abc import Iterable, Sequence
from pathlib import Path

import auditwheel.main
import auditwheel.policy

ROOT = Path(__file__).resolve().parents[1]
LIBRARIES = "manyroots.libs"
#: The runtimes of C and C++, which any machine that runs NumPy has.
RUNTIMES = ["ld-linux*", "libc.so.*", "libm.so.*", "libmvec.so.*", "libdl.so.*", "librt.so.*"]
RUNTIMES += ["libpthread.so.*", "libgcc_s.so.*", "libstdc++.so.*"]
#: CUDA must suit the machine's driver, and MPI its launcher. Only their modules need them.
MACHINES_OWN = ["libcuda*", "libcublas*", "libcusolver*", "libnv*", "libmpi.so.*", "libmpich*"]
#: Where NVIDIA's Python packages and its toolkit put their libraries, seen from a module.
CUDA_FOLDERS = [
    f"$ORIGIN/../../../nvidia/{package}/lib"
    for package in ("cu13", "cuda_runtime", "cuda_nvrtc", "cublas", "cusolver")
] + ["/usr/local/cuda/lib64"]
FONTS = ["DejaVuSans.ttf", "DejaVuSans-Bold.ttf"]
FONTS_CONF = """<?xml version="1.0"?>
<fontconfig>
  <dir prefix="relative">.</dir>
  <cachedir prefix="xdg">manyroots/fonts</cachedir>
</fontconfig>
"""


def run(*command: str | Path, check: bool = True) -> str:
    errors = None if check else subprocess.DEVNULL
    return subprocess.run(
        command, check=check, stdout=subprocess.PIPE, stderr=errors, text=True
    ).stdout


def matches(name: str, patterns: Sequence[str]) -> bool:
    return any(fnmatch.fnmatch(name, pattern) for pattern in patterns)


def binaries(tree: Path) -> list[Path]:
    files = sorted(path for path in tree.rglob("*") if path.is_file())
    return [path for path in files if path.read_bytes().startswith(b"\x7fELF")]


def needed(binary: Path) -> list[str]:
    return run("patchelf", "--print-needed", binary).split()


def unpack(wheel: Path, folder: Path) -> Path:
    run(sys.executable, "-m", "wheel", "unpack", wheel, "--dest", folder)
    return next(folder.iterdir())


def pack(tree: Path, folder: Path) -> Path:
    folder.mkdir()
    run(sys.executable, "-m", "wheel", "pack", tree, "--dest-dir", folder)
    return next(folder.iterdir())


def add_loaded_libraries(tree: Path) -> list[Path]:
    """Those that a binary opens by name on first use, as OpenBLAS, which auditwheel cannot see."""
    known = dict(re.findall(r"(\S+) \(.*\) => (\S+)", run("/sbin/ldconfig", "-p"))[::-1])
    names = set()
    for binary in binaries(tree):
        mentioned = re.findall(rb"(?<=\0)lib[\w+-]+\.so(?:\.\d+)+(?=\0)", binary.read_bytes())
        names |= {name.decode() for name in mentioned} - set(needed(binary))
    (tree / LIBRARIES).mkdir()
    added = []
    for name in sorted(names):
        if not matches(name, RUNTIMES + MACHINES_OWN):
            if name not in known:
                sys.exit(f"manyroots loads {name} on first use, but it is not installed")
            shutil.copy(known[name], tree / LIBRARIES / name)
            added.append(Path(known[name]))
    return added


def add_fonts(tree: Path) -> list[Path]:
    installed = [Path(line) for line in run("dpkg-query", "-L", "fonts-dejavu-core").splitlines()]
    fonts = [path for path in installed if path.name in FONTS]
    if len(fonts) != len(FONTS):
        sys.exit(f"fonts-dejavu-core lacks one of {FONTS}")
    folder = tree / "manyroots" / "fonts"
    folder.mkdir()
    for font in fonts:
        shutil.copy(font, folder)
    (folder / "fonts.conf").write_text(FONTS_CONF)
    return fonts


def linked_libraries(tree: Path) -> dict[str, Path]:
    """All that the binaries link, directly or not, by the names of the real files."""
    listing = run("ldd", *binaries(tree))
    paths = [Path(path).resolve() for path in re.findall(r"=> (/.*) \(0x", listing)]
    return {path.name: path for path in paths}


def graft(wheel: Path, folder: Path) -> Path:
    """Has auditwheel copy the linked libraries in, and find the oldest Linux that suits them."""
    # The manylinux policy counts on X11, zlib and Expat, which Cairo links and slim machines lack.
    for libc, path in auditwheel.policy._POLICY_JSON_MAP.items():
        policies = json.loads(path.read_text())
        for policy in policies:
            policy["lib_whitelist"] = [n for n in policy["lib_whitelist"] if matches(n, RUNTIMES)]
        narrowed = auditwheel.policy._POLICY_JSON_MAP[libc] = folder.with_name(path.name)
        narrowed.write_text(json.dumps(policies))
    excluded = [f"--exclude={pattern}" for pattern in MACHINES_OWN]
    sys.argv = ["auditwheel", "repair", str(wheel), "-z0", f"--wheel-dir={folder}", *excluded]
    if auditwheel.main.main():
        sys.exit("auditwheel could not repair the wheel")
    return next(folder.iterdir())


def grafted_libraries(tree: Path, linked: dict[str, Path]) -> list[Path]:
    """The originals of auditwheel's copies, whose names have a hash before the first point."""
    names = [re.subn(r"-[0-9a-f]{8}\.", ".", p.name, count=1) for p in (tree / LIBRARIES).iterdir()]
    return [linked[name] for name, has_hash in names if has_hash]


def point_to_cuda(tree: Path) -> None:
    for binary in binaries(tree):
        if any(name.startswith("libcudart") for name in needed(binary)):
            folders = [run("patchelf", "--print-rpath", binary).strip(), *CUDA_FOLDERS]
            run("patchelf", "--force-rpath", "--set-rpath", ":".join(folders), binary)


def require_whole(tree: Path) -> None:
    own = {binary.name for binary in binaries(tree)}
    for binary in binaries(tree):
        is_module = binary.parent == tree / "manyroots" / "lib" / "manyroots"
        allowed = RUNTIMES + (MACHINES_OWN if is_module else [])
        if missing := [n for n in needed(binary) if n not in own and not matches(n, allowed)]:
            sys.exit(f"{binary.name} needs {missing}, which the wheel lacks")


def compiled_files(build: Path) -> set[Path]:
    """What others wrote of the compiled sources and headers, since some libraries are only that."""
    lines = set(run("ninja", "-C", build, "-t", "deps").splitlines())
    paths = {Path(os.path.abspath(build / line.strip())) for line in lines if line.startswith(" ")}
    packages = Path(sysconfig.get_path("purelib"))
    own = [ROOT, build, Path(sysconfig.get_path("include"))]
    return {p for p in paths if p.is_relative_to(packages) or not any(map(p.is_relative_to, own))}


def debian_owners(files: Iterable[Path]) -> dict[Path, str]:
    spellings: dict[str, Path] = {}
    for file in files:
        # dpkg knows a file in /usr/lib by that name, or by /lib.
        real = str(file.resolve())
        spellings |= dict.fromkeys([real, real.removeprefix("/usr")], file)
    listing = run("dpkg-query", "--search", *spellings, check=False)
    owned = re.findall(r"^([\w.+:-]+)(?:, \S+)*: (/.*)$", listing, re.MULTILINE)
    return {spellings[path]: package for package, path in owned if path in spellings}


def debian_licence(package: str) -> tuple[str, list[Path]]:
    """The package's origin, and its copyright file with the standard texts that that refers to."""
    source = run("dpkg-query", "-Wf", "${source:Package} ${source:Version}", package)
    notice = Path("/usr/share/doc", package.partition(":")[0], "copyright")
    if not notice.exists():
        sys.exit(f"{notice} is missing; the wheel cannot be built where /usr/share/doc is left out")
    cited = set(re.findall(r"/usr/share/common-licenses/[\w.-]*\w", notice.read_text()))
    texts = [path for path in map(Path, sorted(cited)) if path.exists()]
    return f"source package {source}", [notice, *texts]


def is_licence(name: str) -> bool:
    return matches(name.upper(), ["LICEN[CS]E*", "COPYING*", "EULA*"])


def package_folder(file: Path) -> Path:
    """The folder of what was installed without dpkg: a Python package, or a toolkit's prefix."""
    for folder in file.parents:
        if folder.parent.name == "site-packages":
            return folder
    prefixes = [folder.parent for folder in file.parents if folder.name in ("include", "lib")]
    prefixes = [p.parents[1] if p.parent.name == "targets" else p for p in prefixes]
    if not prefixes or prefixes[0] in (Path("/"), Path("/usr"), Path("/usr/local")):
        sys.exit(f"no package holds {file}, so its licence is unknown")
    return prefixes[0]


def other_licence(folder: Path) -> tuple[str, list[Path]]:
    found, origin = list(folder.rglob("*")), "its own distribution"
    if folder.parent.name == "site-packages":
        package = importlib.metadata.distribution(folder.name)
        found += [Path(str(path.locate())) for path in package.files or ()]
        origin = f"Python package {package.name} {package.version}"
    texts = {p.read_bytes(): p for p in sorted(found) if is_licence(p.name) and p.is_file()}
    if not texts:
        sys.exit(f"found no licence in {folder}")
    return origin, list(texts.values())


def add_licences(tree: Path, carried: list[Path], compiled: set[Path]) -> None:
    owners = debian_owners({*carried, *compiled})
    licences = {p.partition(":")[0]: debian_licence(p) for p in set(owners.values())}
    names = {file: package.partition(":")[0] for file, package in owners.items()}
    others = {file: package_folder(file.resolve()) for file in {*carried, *compiled} - set(owners)}
    licences |= {folder.name: other_licence(folder) for folder in set(others.values())}
    names |= {file: folder.name for file, folder in others.items()}
    folder = next(tree.glob("*.dist-info")) / "licenses" / "third-party"
    system = platform.freedesktop_os_release()["PRETTY_NAME"]
    lines = [
        "This wheel holds code and fonts by others. Each folder here has one package's licence.",
        f"Source packages are those of {system}, where `apt-get source` fetches them.",
        f"The libraries in {LIBRARIES} are linked dynamically, and you may replace them.",
        "",
    ]
    for name, (origin, texts) in sorted(licences.items()):
        (folder / name).mkdir(parents=True)
        for k, text in enumerate(texts):
            is_taken = (folder / name / text.name).exists()
            shutil.copyfile(text, folder / name / (f"{text.name}.{k}" if is_taken else text.name))
        files = sorted(file.name for file in carried if names[file] == name)
        lines.append(f"{name} ({origin}): {', '.join(files) or 'headers'}")
    (folder / "README").write_text("\n".join(lines) + "\n")


def main() -> None:
    wheel, build, output = (Path(argument).resolve() for argument in sys.argv[1:])
    with tempfile.TemporaryDirectory() as name:
        work = Path(name)
        tree = unpack(wheel, work / "built")
        carried = add_loaded_libraries(tree) + add_fonts(tree)
        linked = linked_libraries(tree)
        tree = unpack(graft(pack(tree, work / "filled"), work / "grafted"), work / "repaired")
        point_to_cuda(tree)
        require_whole(tree)
        add_licences(tree, carried + grafted_libraries(tree, linked), compiled_files(build))
        output.mkdir(exist_ok=True)
        print(shutil.copy(pack(tree, work / "done"), output))


if __name__ == "__main__":
    main()
