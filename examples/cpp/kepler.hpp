#pragma once

#if defined(__CUDACC__)
#define HOST_AND_DEVICE __host__ __device__
#else
#define HOST_AND_DEVICE
#endif

/// Kepler's equation E - e·sin(E) = M, for the eccentric anomaly E. The params are e and M.
struct Kepler {
  template <class T>
  HOST_AND_DEVICE void operator()(const T* x, const T* p, T* f) const {
    f[0] = x[0] - p[0] * sin(x[0]) - p[1];
  }
};
