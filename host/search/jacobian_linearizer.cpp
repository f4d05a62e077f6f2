#include "host/search/jacobian_linearizer.hpp"

namespace manyroots::search {

void JacobianLinearizer::fit(const TapeContractor<double>& ranges) {
  const int n = model_.size();
  std::vector<Range> box;
  unknowns_.clear();
  for (int j = 0; j < n; ++j) {
    const double centre = unknowns_.emplace_back(Form::of_unknown(ranges.side(j))).centre;
    box.emplace_back(centre, centre);
  }
  equations_.assign(n, {.error = HUGE_VAL});
  const auto has_centre = [](const Range& side) { return std::isfinite(side.lower); };
  if (!ranges.is_open() || !std::ranges::all_of(box, has_centre)) return;
  tape_.set_params([&](int k) { return ranges[model_.params_begin + k]; });
  tape_.visit(box);
  for (int i = 0; i < n; ++i) equations_[i] = Form::of_constant(tape_[model_.residuals[i]]);

  for (int j = 0; j < n; ++j) box[j] = ends_of(ranges.side(j));
  tape_.visit_with_jacobian(box);
  for (const model::Entry& entry : model_.jacobian) {
    const Range& range = slope_of(entry);
    const kernels::Centred<double> slope(range);
    const double radius = unknowns_[entry.column].spread;
    Form& form = equations_[entry.row];
    form.spread += std::abs(slope.centre) * radius;
    form.error += range.defined && !range.empty ? slope.radius * radius : HUGE_VAL;
    form.noise += kernels::underflow_error<double>();
  }
  for (int i = 0; i < n; ++i) {
    if (!is_regular(tape_[model_.residuals[i]])) equations_[i].error = HUGE_VAL;
  }
}

std::vector<double> JacobianLinearizer::smear_of_unknowns(
    std::span<const double> of_equations) const {
  std::vector<double> smear(of_equations.size());
  for (const model::Entry& entry : model_.jacobian) {
    const double share =
        slope_of(entry).most() * unknowns_[entry.column].spread / equations_[entry.row].variation();
    if (std::isfinite(share)) smear[entry.column] += of_equations[entry.row] * share;
  }
  // Where an equation has no form, the sides that have the fewest digits are cut first.
  const auto has_form = [](const Form& form) { return std::isfinite(form.variation()); };
  if (std::ranges::all_of(equations_, has_form)) return smear;
  for (std::size_t j = 0; j < smear.size(); ++j) {
    const Form& x = unknowns_[j];
    smear[j] = kernels::smaller(x.spread / (1 + std::abs(x.centre)), 1e300);
  }
  return smear;
}

}  // namespace manyroots::search
