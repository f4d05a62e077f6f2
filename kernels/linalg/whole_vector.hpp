#pragma once

#include "kernels/scalar.hpp"

// A vector may be spread over the lanes of a GPU's warp. Its size() and its indices are then those
// of one lane's part, and these functions put together what each lane found in its own. Such a
// vector overloads them all. Every lane must reach each call, so none may follow a && or a ||.

namespace manyroots::kernels {

template <class Vector>
MANYROOTS_INLINE int whole_size(const Vector& v) {
  return static_cast<int>(v.size());
}

/// Where entry i of the part is in the whole.
template <class Vector>
MANYROOTS_INLINE int whole_index(const Vector& /*v*/, int i) {
  return i;
}

template <class Vector>
MANYROOTS_INLINE auto whole_entry(const Vector& v, int j) {
  return v[j];
}

template <class Vector, class Scalar>
MANYROOTS_INLINE Scalar whole_sum(const Vector& /*v*/, const Scalar& part) {
  return part;
}

template <class Vector, class Scalar>
MANYROOTS_INLINE Scalar whole_maximum(const Vector& /*v*/, const Scalar& part) {
  return part;
}

template <class Vector, class Mask>
MANYROOTS_INLINE Mask in_every_part(const Vector& /*v*/, const Mask& holds) {
  return holds;
}

template <class Vector, class Mask>
MANYROOTS_INLINE Mask in_some_part(const Vector& /*v*/, const Mask& holds) {
  return holds;
}

/// may_hold(), for all the systems that run in step with this one.
template <class Vector, class Mask>
MANYROOTS_INLINE bool may_hold_beside(const Vector& /*v*/, const Mask& holds) {
  return may_hold(holds);
}

}  // namespace manyroots::kernels
