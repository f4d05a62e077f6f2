#pragma once

#include "kernels/numbers/ball.hpp"
#include "kernels/numbers/interval.hpp"

// A function's `ulps` is no less than its error in each library that computes it, in double or
// float:
//
//   AVX2 and AVX-512   SLEEF's reference, the "u10" functions: 1 ulp. Those that are recorded as
//                      arithmetic, such as exp and erf, are ours.
//   other CPU code     the GNU C Library's manual, "Known Maximum Errors in Math Functions"
//   GPUs               the CUDA C++ Programming Guide, "Mathematical Functions", plus half an ulp,
//                      since it measures from the correctly rounded result
//
// The tests hold every function to it, against Arb.

namespace manyroots::kernels {

/// Makes the ball of a smooth function of one argument from `Self::change(argument, size)`: how far
/// the function can move within the argument's ball, given the size of its value. That is infinite
/// or NaN where the ball leaves the domain.
template <class Self>
struct Function {
  template <class Mid>
  MANYROOTS_INLINE static Ball<Mid> ball(const Ball<Mid>& a) {
    using Bound = typename Ball<Mid>::Bound;
    const auto argument = Argument<Bound>::of(a);
    Ball<Mid> result(Self::value(a.mid), Bound(0), 2 * Self::ulps, a.continuous);
    result.carried = select(argument.is_exact(), Bound(0),
                            Self::change(argument, result.size + Midpoint<Mid>::tiny()));
    result.continuous = result.continuous && result.carried + result.size < infinity<Bound>();
    return result;
  }

 protected:
  /// The range of a function that rises, through zero where its argument is `root`.
  template <class Scalar>
  MANYROOTS_INLINE static Interval<Scalar> rising(const Interval<Scalar>& a, const Scalar& root) {
    return Interval<Scalar>::outward(Self::value(a.lower), Self::value(a.upper), 2 * Self::ulps)
        .with_sign(root <= a.lower, a.upper <= root)
        .after(a);
  }
};

/// At least exp(t) - 1.
template <class Bound>
MANYROOTS_INLINE Bound growth(const Bound& t) {
  return provided(t <= Bound(1), t * t + t);
}

}  // namespace manyroots::kernels
