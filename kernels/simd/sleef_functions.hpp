#pragma once

#include <sleef.h>

#include "kernels/operations.hpp"
#include "kernels/simd/sine.hpp"

// SLEEF's "finz" functions are the deterministic ones. The others choose a path for a whole
// vector, so a lane's last bit could depend on its neighbours.

// The source that uses these defines MANYROOTS_SLEEF_DOUBLE(name) and MANYROOTS_SLEEF_FLOAT(name).
#define MANYROOTS_SLEEF_CASE(name)                                                 \
  case Op::name:                                                                   \
    return is_double ? reinterpret_cast<void (*)()>(&MANYROOTS_SLEEF_DOUBLE(name)) \
                     : reinterpret_cast<void (*)()>(&MANYROOTS_SLEEF_FLOAT(name));

#define MANYROOTS_SLEEF_WRAPPER(name)               \
  static Vector library_##name(Vector a) {          \
    if constexpr (sizeof(Real) == sizeof(double)) { \
      return MANYROOTS_SLEEF_DOUBLE(name)(a);       \
    } else {                                        \
      return MANYROOTS_SLEEF_FLOAT(name)(a);        \
    }                                               \
  }

// Defines function() and call() inside the Isa `Self`.
#define MANYROOTS_SLEEF_FUNCTIONS(Self)                                                         \
  MANYROOTS_SLEEF_WRAPPER(sin)                                                                  \
  MANYROOTS_SLEEF_WRAPPER(cos)                                                                  \
  static auto function(Op op)->void (*)() {                                                     \
    constexpr bool is_double = sizeof(Real) == sizeof(double);                                  \
    if (op == Op::sin)                                                                          \
      return reinterpret_cast<void (*)()>(&Waves<Self>::template value<false, library_sin>);    \
    if (op == Op::cos)                                                                          \
      return reinterpret_cast<void (*)()>(&Waves<Self>::template value<true, library_cos>);     \
    switch (op) {                                                                               \
      MANYROOTS_CALLED_FUNCTIONS(MANYROOTS_SLEEF_CASE)                                          \
      MANYROOTS_SLEEF_CASE(pow)                                                                 \
      MANYROOTS_SLEEF_CASE(atan2)                                                               \
      default: return nullptr;                                                                  \
    }                                                                                           \
  }                                                                                             \
  static Vector call(Op op, Vector a, Vector b) {                                               \
    if (op >= Op::add) return reinterpret_cast<Vector (*)(Vector, Vector)>(function(op))(a, b); \
    return reinterpret_cast<Vector (*)(Vector)>(function(op))(a);                               \
  }
