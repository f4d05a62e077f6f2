#pragma once

namespace manyroots::backends {

/// Whether OpenBLAS is installed and safe to use. The first call loads it.
bool has_openblas();

/// LAPACK's getrf on a square matrix.
template <class Real>
void openblas_factor(int n, Real* matrix, int* pivots);

}  // namespace manyroots::backends
