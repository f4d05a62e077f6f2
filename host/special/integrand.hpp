#pragma once

#include <span>

#include "host/model/integral.hpp"
#include "host/special/complex_ball.hpp"

namespace manyroots::special {

/// An integrand over complex balls, to about the working precision. It is finite only where every
/// operation is holomorphic: not at a kink, a jump, a pole or the edge of a domain. `values` is
/// room to work in.
ComplexBall holomorphic_values(const model::Integrand& integrand, const ComplexBall& variable,
                               std::span<const ComplexBall> params, Box& values);

/// One operation of an integrand over real intervals. It is marked as undefined where it may jump,
/// unless model::may_jump() allows for that.
BigInterval operation_range(const model::Graph& graph, model::NodeId id,
                            const std::vector<BigInterval>& before);

/// A whole integrand in that way.
BigInterval real_values(const model::Integrand& integrand, const BigInterval& variable,
                        std::span<const BigInterval> params);

}  // namespace manyroots::special
