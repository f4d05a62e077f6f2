"""The wheel of scripts/wheel, in a root folder that holds only it, Python and the C runtimes."""

import os
import re
import shutil
import subprocess
import sys
import sysconfig
import zipfile
from pathlib import Path

import pytest

WHEEL = os.environ.get("MANYROOTS_WHEEL")
pytestmark = pytest.mark.skipif(not WHEEL, reason="scripts/test --all builds the wheel")
PYTHON = Path(sys.executable).resolve()
CHROOT = (
    ["/usr/sbin/chroot"] if os.geteuid() == 0 else ["/usr/bin/unshare", "-r", "/usr/sbin/chroot"]
)


@pytest.fixture(scope="module")
def root(tmp_path_factory):
    root = tmp_path_factory.mktemp("root")
    install = [sys.executable, "-m", "pip", "install", "--quiet", "--no-compile", "--target"]
    subprocess.run([*install, root / "site", WHEEL], check=True)
    # NumPy's own wheel counts on the same runtimes, and on zlib.
    numpy = next(root.glob("site/numpy/_core/_multiarray_umath*.so"))
    listing = subprocess.check_output(["ldd", PYTHON, numpy], text=True)
    files = [Path(path) for path in re.findall(r"(/\S+) \(0x", listing) if str(root) not in path]
    libc = next(path for path in files if path.name == "libc.so.6")
    for path in [PYTHON, *files, *(libc.with_name(n) for n in ("libdl.so.2", "librt.so.1"))]:
        (root / path.parent.relative_to("/")).mkdir(parents=True, exist_ok=True)
        shutil.copy(path, root / path.relative_to("/"))
    library = Path(sysconfig.get_path("stdlib"))
    unused = shutil.ignore_patterns("site-packages", "test", "*.a", "*.opt-?.pyc")
    shutil.copytree(library, root / library.relative_to("/"), ignore=unused)
    return root


def run(root, *arguments, **variables):
    # Without /proc, the loader must be told where the command is.
    places = {"PYTHONPATH": "/site", "HOME": "/home", "LD_ORIGIN_PATH": "/site/manyroots/bin"}
    command = [*CHROOT, root, PYTHON, *arguments]
    outcome = subprocess.run(command, env=places | variables, capture_output=True, text=True)
    assert outcome.returncode == 0, outcome.stderr
    return outcome


def command(root, *arguments, **variables):
    return run(root, "/site/bin/manyroots", *arguments, **variables)


def test_python_solves_and_draws(root):
    script = """
import manyroots
system = manyroots.System("param a = 2; var x = 1; x^2 = a")
result = system.solve({"a": [4, 9]})
result.plot().figure.savefig("/python.png")
print(result["x"].round(9), str(system.trace(digits=60).iterates[-1].x[0])[:40])
"""
    assert run(root, "-c", script).stdout == "[2. 3.] 1.41421356237309504880168872420969807856\n"
    assert (root / "python.png").read_bytes().startswith(b"\x89PNG")


def test_the_command_draws_with_its_own_fonts(root):
    for name in ("basins.png", "basins.pdf"):
        job = ["-e", "complex z; z^3 = 1", "--box", "-2:2", "--size", "200x200"]
        assert "Fontconfig" not in command(root, "basins", *job, "--output", name).stderr
    assert (root / "basins.png").read_bytes().startswith(b"\x89PNG")
    faces = re.findall(rb"/BaseFont /\w+\+([\w-]+)", (root / "basins.pdf").read_bytes())
    assert set(faces) == {b"DejaVuSans", b"DejaVuSans-Bold"}


def test_a_large_dense_system_finds_openblas(root):
    equations = "var x[1..300]; for i in 1..300: x[i]^3 + sum(j in 1..300, x[j]/(i + j))/100 = i"
    outcome = command(root, "solve", "-e", equations, LD_DEBUG="libs")
    assert re.search(r"calling init: /site/\S*libopenblas", outcome.stderr)
    assert "converged" in outcome.stdout


def test_each_module_loads_but_for_those_of_the_machines_own_libraries(root):
    loader = next(root.glob("lib*/ld-linux*")).relative_to(root)
    modules = {path.stem for path in root.glob("site/manyroots/lib/manyroots/*.so")}
    assert {"figures", "mpfr"} <= modules
    for name in modules - {"cuda", "mpi"}:
        module = f"/site/manyroots/lib/manyroots/{name}.so"
        subprocess.run([*CHROOT, root, f"/{loader}", "--list", module], check=True)


def test_everything_carried_has_its_licence():
    with zipfile.ZipFile(WHEEL) as wheel:
        names = wheel.namelist()
        index = next(name for name in names if name.endswith("third-party/README"))
        packages = dict(re.findall(r"^(\S+) \(.*\): (.*)$", wheel.read(index).decode(), re.M))
    carried = [n for n in names if re.fullmatch(r"manyroots\.libs/.+|.*\.ttf", n)]
    assert len(carried) > 10
    for name in carried:
        original = re.sub(r"-[0-9a-f]{8}\.", ".", Path(name).name)
        assert any(original in files.split(", ") for files in packages.values()), name
    assert {"libeigen3-dev", "libcli11-dev", "nanobind"} <= set(packages)
    for package in packages:
        assert any(f"third-party/{package}/" in name and name[-1] != "/" for name in names)
    assert any(name.endswith("third-party/libmpfr6/LGPL-3") for name in names)
