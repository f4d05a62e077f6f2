#pragma once

#include <cstddef>
#include <functional>
#include <manyroots/expression.hpp>
#include <manyroots/system.hpp>

namespace manyroots {

namespace symbolic {

using Formulas = std::function<void(const Expression* x, const Expression* p, Expression* out)>;

/// What from_functor calls; `jacobian` may be empty.
[[nodiscard]] System record_system(std::size_t unknowns, std::size_t params,
                                   const Formulas& residual, const Formulas& jacobian);
[[nodiscard]] System record_fit(std::size_t equations, std::size_t unknowns, std::size_t params,
                                const Formulas& residual);

}  // namespace symbolic

/// A system from a functor with
///
///     template <class T> void operator()(const T* x, const T* p, T* f) const;
///
/// and, if its Jacobian is to be given and not derived, one that fills in the nonzero entries of
/// a matrix stored row after row:
///
///     template <class T> void jacobian(const T* x, const T* p, T* j) const;
///
/// Each is called once, to record its formulas, and the system then runs on every back end as
/// typed equations do. The unknowns are x[0], x[1], … and start at 1; the params are p[0], p[1], …
template <class Functor>
[[nodiscard]] System from_functor(const Functor& functor, std::size_t unknowns,
                                  std::size_t params = 0) {
  symbolic::Formulas jacobian;
  if constexpr (requires(const Expression* in, Expression* out) {
                  functor.jacobian(in, in, out);
                }) {
    jacobian = [&](const Expression* x, const Expression* p, Expression* j) {
      functor.jacobian(x, p, j);
    };
  }
  return symbolic::record_system(unknowns, params, std::cref(functor), jacobian);
}

/// The same for a functor that fills in more equations than there are unknowns, for Options::fit.
template <class Functor>
[[nodiscard]] System from_functor(const Functor& functor, std::size_t unknowns, std::size_t params,
                                  std::size_t equations) {
  return symbolic::record_fit(equations, unknowns, params, std::cref(functor));
}

}  // namespace manyroots
