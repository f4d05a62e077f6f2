#pragma once

#include "host/model/evaluator.hpp"
#include "host/search/tape_contractor.hpp"
#include "kernels/search/linear_form.hpp"

namespace manyroots::search {

/// What TapeLinearizer does, from the mean-value form of each whole equation. It serves systems
/// with special functions, whose slopes only the Jacobian's tape has.
class JacobianLinearizer {
 public:
  using Range = kernels::Interval<double>;
  using Form = kernels::LinearForm<double>;

  explicit JacobianLinearizer(const BoxTape& tape) : model_(*tape.model()), tape_(tape.model()) {}

  void fit(const TapeContractor<double>& ranges);
  [[nodiscard]] const Form& unknown(int j) const { return unknowns_[j]; }
  [[nodiscard]] const Form& equation(int i) const { return equations_[i]; }

  template <class Visitor>
  double chain_slopes(int i, const Visitor& visit) const {
    for (const model::Entry& entry : jacobian_row(model_, i))
      visit(entry.column, kernels::Centred<double>(slope_of(entry)).centre);
    return 0;
  }

  template <class Vector>
  void pass_smear(const TapeContractor<double>& /*ranges*/, Vector& smear) const {
    const std::vector<double> shares = smear_of_unknowns({smear.data(), equations_.size()});
    std::ranges::copy(shares, smear.data());
  }

 private:
  [[nodiscard]] const Range& slope_of(const model::Entry& entry) const {
    return tape_[model_.derivative(&entry - model_.jacobian.data())];
  }
  [[nodiscard]] std::vector<double> smear_of_unknowns(std::span<const double> of_equations) const;

  const model::Model& model_;
  model::Evaluator<Range> tape_;
  std::vector<Form> unknowns_;
  std::vector<Form> equations_;
};

}  // namespace manyroots::search
