#pragma once

#include <sleef.h>

#include "kernels/operations.hpp"

// SLEEF's "finz" functions are the deterministic ones. The others choose a path for a whole
// vector, so a lane's last bit could depend on its neighbours.

#define MANYROOTS_SLEEF_CASE(name, doubles, floats, isa)                                    \
  case Op::name:                                                                            \
    return is_double ? reinterpret_cast<void (*)()>(&Sleef_finz_##name##doubles##_u10##isa) \
                     : reinterpret_cast<void (*)()>(&Sleef_finz_##name##floats##_u10##isa);

// Defines function() and call() inside an Isa.
#define MANYROOTS_SLEEF_FUNCTIONS(...)                                                          \
  static auto function(Op op)->void (*)() {                                                     \
    constexpr bool is_double = sizeof(Real) == sizeof(double);                                  \
    switch (op) {                                                                               \
      MANYROOTS_SLEEF_CASE(sin, __VA_ARGS__)                                                    \
      MANYROOTS_SLEEF_CASE(cos, __VA_ARGS__)                                                    \
      MANYROOTS_SLEEF_CASE(tan, __VA_ARGS__)                                                    \
      MANYROOTS_SLEEF_CASE(asin, __VA_ARGS__)                                                   \
      MANYROOTS_SLEEF_CASE(acos, __VA_ARGS__)                                                   \
      MANYROOTS_SLEEF_CASE(atan, __VA_ARGS__)                                                   \
      MANYROOTS_SLEEF_CASE(sinh, __VA_ARGS__)                                                   \
      MANYROOTS_SLEEF_CASE(cosh, __VA_ARGS__)                                                   \
      MANYROOTS_SLEEF_CASE(tanh, __VA_ARGS__)                                                   \
      MANYROOTS_SLEEF_CASE(log, __VA_ARGS__)                                                    \
      MANYROOTS_SLEEF_CASE(log1p, __VA_ARGS__)                                                  \
      MANYROOTS_SLEEF_CASE(log10, __VA_ARGS__)                                                  \
      MANYROOTS_SLEEF_CASE(cbrt, __VA_ARGS__)                                                   \
      MANYROOTS_SLEEF_CASE(erf, __VA_ARGS__)                                                    \
      MANYROOTS_SLEEF_CASE(pow, __VA_ARGS__)                                                    \
      MANYROOTS_SLEEF_CASE(atan2, __VA_ARGS__)                                                  \
      default: return nullptr;                                                                  \
    }                                                                                           \
  }                                                                                             \
  static Vector call(Op op, Vector a, Vector b) {                                               \
    if (op >= Op::add) return reinterpret_cast<Vector (*)(Vector, Vector)>(function(op))(a, b); \
    return reinterpret_cast<Vector (*)(Vector)>(function(op))(a);                               \
  }
