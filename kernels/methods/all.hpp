#pragma once

#include "kernels/methods/cm6.hpp"
#include "kernels/methods/cm7.hpp"
#include "kernels/methods/cordero5.hpp"
#include "kernels/methods/cordero6.hpp"
#include "kernels/methods/montazeri6.hpp"
#include "kernels/methods/newton.hpp"
#include "kernels/methods/shamanskii4.hpp"

namespace manyroots::kernels {

template <class... Method>
struct MethodList {
  static constexpr int count = sizeof...(Method);
};

/// A method's index is its position here.
using Methods = MethodList<Cm6, Cm7, Cordero5, Cordero6, Newton, Montazeri6, Shamanskii4>;

template <int Index, class First, class... Rest>
MANYROOTS_INLINE constexpr auto method_at(MethodList<First, Rest...> /*list*/) {
  if constexpr (Index == 0) {
    return First{};
  } else {
    return method_at<Index - 1>(MethodList<Rest...>{});
  }
}

template <int Index>
using MethodAt = decltype(method_at<Index>(Methods{}));

/// Calls `visitor(Method{})` for the method with this index.
template <int Candidate = 0, class Visitor>
auto with_method(int index, const Visitor& visitor) {
  if constexpr (Candidate + 1 < Methods::count) {
    if (index != Candidate) return with_method<Candidate + 1>(index, visitor);
  }
  return visitor(MethodAt<Candidate>{});
}

}  // namespace manyroots::kernels
