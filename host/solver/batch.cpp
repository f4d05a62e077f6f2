#include "host/solver/batch.hpp"

#include <fmt/format.h>

#include <cmath>
#include <manyroots/error.hpp>

#include "host/backends/columns.hpp"
#include "host/util/text.hpp"

namespace manyroots::solver {
namespace {

void check_columns(std::span<const Column> columns, const std::vector<std::string>& names,
                   std::size_t rows, std::string_view kind) {
  if (columns.empty()) return;
  if (columns.size() != names.size()) {
    throw InputError(fmt::format("the batch has {} for {}", util::counted(columns.size(), "column"),
                                 util::counted(names.size(), kind)));
  }
  for (std::size_t i = 0; i < columns.size(); ++i) {
    const Column& column = columns[i];
    if (column.kind == Column::Kind::values && rows > 0 &&
        (rows - 1) * column.stride >= column.count) {
      throw InputError(fmt::format("the column for '{}' has too few values for {}", names[i],
                                   util::counted(rows, "row")));
    }
    const bool sound =
        column.count > 0 && column.repeat > 0 && std::isfinite(column.last - column.first);
    if (column.kind == Column::Kind::sweep && !sound) {
      throw InputError(
          fmt::format("the sweep of '{}' needs a finite range and at least one point", names[i]));
    }
  }
}

}  // namespace

void check_batch(const model::Model& model, const Batch& batch) {
  check_columns(batch.starts, model.unknown_names, batch.rows, "unknown");
  check_columns(batch.params, model.param_names, batch.rows, "param");
  for (int k = 0; k < model.param_count(); ++k) {
    if (!backends::is_given(batch.params, k) &&
        std::isnan(model.constants[model.param_defaults[k]])) {
      throw InputError(
          fmt::format("the param '{0}' has no value; declare one (param {0} = 1), set it, or give "
                      "it for each row",
                      model.param_names[k]));
    }
  }
}

void check_results(const model::Model& model, std::size_t rows, const Results& results) {
  const auto check = [](std::size_t size, std::size_t needed, std::string_view name,
                        bool optional) {
    if (size >= needed || (optional && size == 0)) return;
    throw InputError(
        fmt::format("Results::{} has room for {}, but the batch needs {}", name, size, needed));
  };
  check(results.x.size(), rows * model.size(), "x", false);
  check(results.status.size(), rows, "status", false);
  check(results.iterations.size(), rows, "iterations", true);
  check(results.residual.size(), rows, "residual", true);
  check(results.sensitivities.size(), rows * model.size() * model.param_count(), "sensitivities",
        true);
  check(results.condition.size(), rows, "condition", true);
  check(results.proof.size(), rows, "proof", true);
  check(results.error.size(), rows * model.size(), "error", true);
  check(results.rss.size(), rows, "rss", true);
  check(results.standard_errors.size(), rows * model.size(), "standard_errors", true);
  check(results.covariance.size(), rows * model.size() * model.size(), "covariance", true);
  if (!model.is_fit &&
      results.rss.size() + results.standard_errors.size() + results.covariance.size() > 0)
    throw InputError("Results::rss, standard_errors and covariance need Options::fit");
  if (model.is_fit && results.sensitivities.size() + results.condition.size() > 0)
    throw InputError("a fit has no sensitivities; it has standard errors and a covariance");
}

}  // namespace manyroots::solver
