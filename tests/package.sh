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

# The public library exports what the internal one does of the public namespaces, and nothing else.
exports() { nm --dynamic --demangle --defined-only --format=just-symbols moved/lib*/"$1" | sort -u; }
public='^(typeinfo for )?manyroots::(symbolic::|[A-Z]\w*(::|$)|\w+[[(])'
exports libmanyroots.so > exported
exports libmanyroots_internal.so | grep -E "$public" | grep -v '::Implementation::' | diff - exported
grep -q '^manyroots::Solver::solve(' exported
readelf --dynamic moved/lib*/libmanyroots.so | grep -E 'SONAME.*libmanyroots\.so\.[0-9]'

# A module works behind the public library, and its errors arrive as the public types.
cat > project/modules.cpp << 'END'
#include <manyroots/manyroots.hpp>

int main() {
  const manyroots::System system("var x = 4.9; gamma(x) = 24");
  if (manyroots::trace(system, {}, 50).iterates.back().x[0] != "5") return 1;
  try {
    manyroots::Options options{.backend = manyroots::Backend::cuda, .devices = {1000}};
    manyroots::Solver(manyroots::System("x = 1"), options).plan({}, 1);
  } catch (const manyroots::Error&) {
    return 0;
  }
  return 2;
}
END
cat >> project/CMakeLists.txt << 'END'
add_executable(modules modules.cpp)
target_link_libraries(modules PRIVATE manyroots::manyroots)
END

cmake -S project -B build -G Ninja -DCMAKE_PREFIX_PATH="$work/moved" -DCMAKE_CUDA_ARCHITECTURES=75 > /dev/null
cmake --build build
build/modules
build/functor_sweep
build/inverse_kinematics
# 77 says that there is no GPU.
if [[ -n ${3:-} ]]; then build/own_kernel || [[ $? == 77 ]]; fi

# As a subdirectory, it leaves the parent's build type alone. The sources are built elsewhere.
cmake -S project -B nested -G Ninja -DMANYROOTS_SOURCE="$2" -DMANYROOTS_CUDA=OFF -DMANYROOTS_MPI=OFF \
  -DCMAKE_CUDA_COMPILER= > /dev/null
grep -x 'CMAKE_BUILD_TYPE:STRING=' nested/CMakeCache.txt
cmake --build nested --target CMakeFiles/functor_sweep.dir/functor_sweep.cpp.o
