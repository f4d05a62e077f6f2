#pragma once

#include <manyroots/batch.hpp>

#include "host/model/model.hpp"

namespace manyroots::solver {

/// Each throws an InputError that names the column or the array that does not fit.
void check_batch(const model::Model& model, const Batch& batch);
void check_results(const model::Model& model, std::size_t rows, const Results& results);

}  // namespace manyroots::solver
