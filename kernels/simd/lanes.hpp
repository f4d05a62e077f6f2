#pragma once

#include "kernels/numbers/format.hpp"

namespace manyroots::kernels::simd {

template <class Isa>
struct LaneMask {
  typename Isa::Mask holds;

  friend LaneMask operator&&(LaneMask a, LaneMask b) { return {a.holds & b.holds}; }
  friend LaneMask operator!(LaneMask a) { return {~a.holds}; }
  friend bool may_hold(LaneMask a) { return Isa::bits(a.holds) != 0; }
};

/// A SIMD vector as a scalar of the shared linear algebra.
template <class Isa>
struct Lanes {
  using Vector = typename Isa::Vector;
  using Mask = LaneMask<Isa>;

  Vector values;

  Lanes() = default;
  explicit Lanes(Vector each) : values(each) {}
  explicit Lanes(double all) : values(Isa::splat(static_cast<typename Isa::Real>(all))) {}

  friend Lanes operator+(Lanes a, Lanes b) { return Lanes(a.values + b.values); }
  friend Lanes operator*(Lanes a, Lanes b) { return Lanes(a.values * b.values); }
  friend Lanes operator/(Lanes a, Lanes b) { return Lanes(a.values / b.values); }
  friend Mask operator<(Lanes a, Lanes b) { return {a.values < b.values}; }
  friend Mask operator<=(Lanes a, Lanes b) { return {a.values <= b.values}; }
  friend Lanes magnitude(Lanes a) { return Lanes(Isa::magnitude(a.values)); }
  friend Lanes select(Mask mask, Lanes when_true, Lanes when_false) {
    return Lanes(mask.holds != 0 ? when_true.values : when_false.values);
  }
  friend Lanes plus_product(Lanes sum, Lanes a, Lanes b) {
    return Lanes(Isa::multiply_add(a.values, b.values, sum.values));
  }
  friend Lanes minus_product(Lanes sum, Lanes a, Lanes b) {
    return Lanes(Isa::negated_multiply_add(a.values, b.values, sum.values));
  }
};

}  // namespace manyroots::kernels::simd

template <class Isa>
struct manyroots::kernels::Format<manyroots::kernels::simd::Lanes<Isa>> {
  using Lanes = simd::Lanes<Isa>;

  static Lanes unit() { return Lanes(Format<typename Isa::Real>::unit()); }
  static Lanes tiny() { return Lanes(Format<typename Isa::Real>::tiny()); }
};
