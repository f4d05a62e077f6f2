# What the scripts share. They work from any folder.
# shellcheck shell=bash
set -euo pipefail
root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)

build_packages=(g++ cmake ninja-build libeigen3-dev libfmt-dev libboost-dev libcli11-dev
  nlohmann-json3-dev libfast-float-dev libcairo2-dev libpng-dev fonts-dejavu-core libmpfr-dev
  libopenblas0-pthread libsuitesparse-dev libxxhash-dev libflint-arb-dev)
if [[ $(uname -m) == x86_64 ]]; then build_packages+=(libsleef-dev libxbyak-dev); fi

test_packages=("${build_packages[@]}" libgtest-dev libgmock-dev libopenmpi-dev openmpi-bin ccache
  libdlpack-dev libzstd-dev liblz4-dev)
lint_packages=("${test_packages[@]}" clang-format clang-tidy libbenchmark-dev)
python_test_packages=(nanobind scikit-build-core numpy matplotlib pytest scipy pandas pvlib xarray
  polars pyarrow sympy)
python_lint_packages=(nanobind numpy matplotlib ruff mypy)

# Installs those of the Debian packages that are missing. Elsewhere, CMake names what it lacks.
install_packages() {
  command -v apt-get > /dev/null || return 0
  local package missing=() as_root=()
  for package in "$@"; do
    [[ $(dpkg-query -W -f '${db:Status-Status}' "$package" 2> /dev/null) == *installed &&
      $(dpkg-query -W -f '${db:Status-Status}' "$package") != not-installed ]] || missing+=("$package")
  done
  ((${#missing[@]})) || return 0
  echo "installing ${missing[*]}" >&2
  ((EUID == 0)) || as_root=(sudo)
  "${as_root[@]}" apt-get update -qq >&2 < /dev/null || true
  "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends \
    "${missing[@]}" > /dev/null < /dev/null
}

# Installs Python packages into the project's own environment, and puts that on the path.
install_python_packages() {
  if [[ ! -x $root/build/venv/bin/pip ]]; then
    python3 -c 'import ensurepip, os, sysconfig as s; os.stat(s.get_path("include") + "/Python.h")' \
      2> /dev/null || install_packages python3-venv python3-dev
    python3 -m venv "$root/build/venv"
  fi
  export PATH=$root/build/venv/bin:$PATH
  pip install --quiet --disable-pip-version-check --no-compile "$@"
}

# configure FOLDER [OPTIONS...]; a folder that exists keeps its generator.
configure() {
  local folder=$1 generator=()
  shift
  if [[ ! -f $folder/CMakeCache.txt ]] && command -v ninja > /dev/null; then generator=(-G Ninja); fi
  cmake -S "$root" -B "$folder" "${generator[@]}" --log-level=WARNING "$@" > /dev/null
}

# Builds the Python package as pip does. With ccache, it reuses what build/ has compiled.
install_own_python_package() {
  pip install --quiet --disable-pip-version-check --no-build-isolation --no-deps --force-reinstall \
    --config-settings=build-dir=build-wheel --config-settings=cmake.define.MANYROOTS_WERROR=ON "$root"
}

use_ccache() {
  command -v ccache > /dev/null || return 0
  # The cache goes by the name of the compiler, and pip would pick another.
  export CXX=${CXX:-c++}
  export CMAKE_CXX_COMPILER_LAUNCHER=ccache CMAKE_CUDA_COMPILER_LAUNCHER=ccache
  export CCACHE_DIR=$root/build/ccache CCACHE_BASEDIR=$root CCACHE_NOHASHDIR=1 CCACHE_DEPEND=1
}
