#pragma once

#include "host/model/model.hpp"

// Whether a system's matrices are factorized as dense, as a band or as sparse goes by the work of
// each: roughly the instructions of one factorization and its solve.

namespace manyroots::model {

/// Each update of an entry comes with two selections for the row swap.
double band_work(kernels::Band band);

/// Blocked loops, which skip the swaps that no lane needs.
double dense_work(int n);

/// The Jacobian's pattern, with pivots that suit it near the declared start. Null unless that is
/// the least work. It depends on no batch, so a row has the same pivots in any.
std::shared_ptr<const Sparsity> order_jacobian(const std::shared_ptr<const Model>& model);

/// The same for JᵀJ, with its diagonal as pivots.
std::shared_ptr<const Sparsity> order_normal_equations(const Model& model);

}  // namespace manyroots::model
