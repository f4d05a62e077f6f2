#pragma once

#include <optional>

#include "host/proof/big_system.hpp"

namespace manyroots::proof {

/// Krawczyk's test for a root on a kink, such as a knot of a table. The usual test starts from the
/// Jacobian of one side, and fails where the other is twice as steep; this one starts between them.
///
/// `f` encloses F(x), and `slopes` the entries of the model's Jacobian over x ± radius, where F
/// must be continuous. On success that box has exactly one root, and the result bounds its distance
/// from x.
std::optional<BigPoint> test_at_kink(const model::Model& model, std::span<const BigInterval> f,
                                     std::span<const BigInterval> slopes, const BigPoint& radius);

/// Whether the model has a kink, and is small enough for a test whose work is cubic in its size.
bool suits_kink_test(const model::Model& model);

}  // namespace manyroots::proof
