#include <fmt/format.h>

#include <algorithm>
#include <limits>
#include <manyroots/error.hpp>
#include <manyroots/lets.hpp>

#include "host/backends/columns.hpp"
#include "host/model/assemble.hpp"
#include "host/model/evaluator.hpp"
#include "host/solver/batch.hpp"
#include "host/util/text.hpp"

namespace manyroots {
namespace {

bool is_part_of(const std::string& cell, const std::string& whole) {
  return cell.starts_with(whole) &&
         (cell == whole || cell[whole.size()] == '[' || cell[whole.size()] == '.');
}

[[noreturn]] void refuse_to_show(const System& system, const std::string& name) {
  const std::vector<std::string>& lets = system.any_model()->let_names;
  const std::string advice =
      system.find_unknown(name) ? " It is an unknown, and those are always among the results."
      : system.find_param(name) ? " It is a param, and those that vary are among the results."
                                : util::suggestion(name, lets);
  throw InputError(fmt::format(
      "cannot show '{}': the equations have no let of that name.{}", util::printable(name),
      advice.empty() ? " Name what you want to see, as in: let power = v*i" : advice));
}

}  // namespace

Lets::Lets(const System& system, const std::vector<std::string>& names) : system_(system) {
  const std::vector<std::string>& all = system.any_model()->let_names;
  std::vector<std::size_t> chosen;
  std::vector<bool> is_chosen(names.empty() ? 0 : all.size());
  for (std::string name : names) {
    std::erase(name, ' ');
    bool is_found = false;
    for (std::size_t k = 0; k < all.size(); ++k) {
      if (!is_part_of(all[k], name)) continue;
      is_found = true;
      if (is_chosen[k]) continue;
      is_chosen[k] = true;
      chosen.push_back(k);
      names_.push_back(all[k]);
    }
    if (!is_found) refuse_to_show(system, name);
  }
  if (!chosen.empty()) tape_ = model::with_lets(*system.any_model(), chosen);
}

void Lets::evaluate(const Batch& batch, const Results& results, std::span<double> values) const {
  if (!tape_) return;
  const model::Model& model = *system_.any_model();
  solver::check_batch(model, batch);
  solver::check_results(model, batch.rows, results);
  const std::size_t width = names_.size();
  if (values.size() < batch.rows * width) {
    throw InputError(fmt::format("the lets' values have room for {}, but the batch needs {}",
                                 values.size(), batch.rows * width));
  }
  model::Evaluator<double> evaluator(tape_);
  for (std::size_t row = 0; row < batch.rows; ++row) {
    double* const out = &values[row * width];
    if (results.status[row] != Status::converged) {
      std::fill_n(out, width, std::numeric_limits<double>::quiet_NaN());
      continue;
    }
    evaluator.set_params([&](int k) { return backends::param_value(model, batch, k, row); });
    evaluator.visit(&results.x[row * system_.size()]);
    for (std::size_t k = 0; k < width; ++k) out[k] = evaluator[tape_->residuals[k]];
  }
}

}  // namespace manyroots
