#!/usr/bin/env bash
# package.sh BUILD SOURCE [NVCC]: installs, moves the installation, and builds the examples against it.
set -euo pipefail
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"

cmake --install "$1" --prefix first > /dev/null
mv first moved
cp -r "$2/examples/cpp" project
moved/bin/manyroots basins -e 'complex z; z^3 = 1' --box -2:2 --size 16 --output basins.png
if [[ -n ${3:-} ]]; then
  moved/bin/manyroots devices | grep NVRTC
  export CUDACXX=$3
fi

cmake -S project -B build -G Ninja -DCMAKE_PREFIX_PATH="$work/moved" -DCMAKE_CUDA_ARCHITECTURES=75 > /dev/null
cmake --build build
build/functor_sweep
build/inverse_kinematics
# 77 says that there is no GPU.
if [[ -n ${3:-} ]]; then build/own_kernel || [[ $? == 77 ]]; fi

# As a subdirectory, it leaves the parent's build type alone. The sources are built elsewhere.
cmake -S project -B nested -G Ninja -DMANYROOTS_SOURCE="$2" -DMANYROOTS_CUDA=OFF -DMANYROOTS_MPI=OFF \
  -DCMAKE_CUDA_COMPILER= > /dev/null
grep -x 'CMAKE_BUILD_TYPE:STRING=' nested/CMakeCache.txt
cmake --build nested --target CMakeFiles/functor_sweep.dir/functor_sweep.cpp.o
