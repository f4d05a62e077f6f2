#pragma once

#include <limits>
#include <manyroots/options.hpp>
#include <memory>
#include <optional>

#include "host/model/model.hpp"
#include "kernels/iteration/rules.hpp"
#include "kernels/rescue/stage_list.hpp"

namespace manyroots::backends {

/// A system and its options, checked and with every default filled in.
struct Job {
  std::shared_ptr<const model::Model> model;
  /// An index into kernels::Methods.
  int method = 0;
  Precision precision = Precision::float64;
  kernels::Mode mode;
  double rtol = 0;
  double atol = 0;
  double step_tol = 0;
  int max_iterations = 0;
  /// The share of max_iterations that the first pass may use.
  int first_pass_iterations = 0;

  /// Whether the cpu back end keeps these rows out of its lanes: see is_better_without_lanes().
  bool one_at_a_time = false;

  /// What its engine runs in place of a first pass, in double. The batch's starts then have the
  /// further columns of StageInputs.
  std::optional<kernels::LaterStage> stage;

  /// Of the method: see kernels::Step.
  [[nodiscard]] int error_factor() const;

  template <class Real>
  [[nodiscard]] kernels::Rules<Real> rules() const {
    using Limits = std::numeric_limits<Real>;
    return kernels::make_rules<Real>(static_cast<Real>(rtol), static_cast<Real>(atol),
                                     static_cast<Real>(step_tol), first_pass_iterations,
                                     Limits::epsilon(), Limits::max(), error_factor());
  }
};

/// Where a later stage's inputs are among the starts of a batch, after the n that are the row's
/// own.
struct StageInputs {
  int n;

  [[nodiscard]] int point(int i) const { return n + i; }
  [[nodiscard]] int iterations() const { return 2 * n; }
  [[nodiscard]] int setting() const { return 2 * n + 1; }
  [[nodiscard]] int end() const { return 2 * n + 2; }
};

/// Throws an InputError for options that make no sense. The method "auto" gives the first method.
Job make_job(std::shared_ptr<const model::Model> model, const Options& options);

/// The index of a method in kernels::Methods; an InputError if there is none of that name.
int method_index(std::string_view name);

}  // namespace manyroots::backends
