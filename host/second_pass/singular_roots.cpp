#include <algorithm>

#include "host/backends/tape_equations.hpp"
#include "host/second_pass/certifier.hpp"

// How the certifier judges a point at which F has no linear model.

namespace manyroots::second_pass {
namespace {

constexpr int most_unknowns_tried = 16;

}  // namespace

Certifier::Finding Certifier::examine(Point& x, const Point& scales) {
  if (!enclosure_) enclosure_.emplace(system_.model());
  if (!round_within_domain(x) || !reaches_zero(x)) return Finding::no_root;
  const bool lost_a_term = enclosure_->lost_a_term();
  if (!leaves_zero(x, scales, lost_a_term)) return Finding::no_root;
  for (int i = 0; system_.size() > 1 && i < std::min(system_.size(), most_unknowns_tried); ++i) {
    // The rounding of a param that two equations share would cover the gap that a lost term leaves.
    if (!equations_agree_on(x, i, !lost_a_term)) return Finding::no_root;
  }
  return lost_a_term ? Finding::root_if_isolated : Finding::root;
}

/// A root on the edge of the domain may round to just outside it.
bool Certifier::round_within_domain(Point& x) {
  const int n = system_.size();
  for (Wide& value : x) value = static_cast<double>(value);
  if (!std::isfinite(largest(x))) return false;
  if (system_.residual(x, probe_f_)) return true;
  for (int i = 0; i < std::min(n, most_unknowns_tried); ++i) {
    for (const double side : {-HUGE_VAL, HUGE_VAL}) {
      probe_ = x;
      probe_[i] = system_.bounds().clamp(i, Wide{std::nextafter(static_cast<double>(x[i]), side)});
      if (x[i] == 0 || !system_.residual(probe_, probe_f_)) continue;
      x = probe_;
      return true;
    }
  }
  return false;
}

bool Certifier::reaches_zero(const Point& x) {
  const auto reaches = [&](Enclosure::Branch branch) {
    enclosure_->evaluate(system_, x, true, branch);
    for (int i = 0; i < system_.size(); ++i) {
      if (!enclosure_->residual(i).holds(Quad(0))) return false;
    }
    return true;
  };
  if (!reaches(Enclosure::Branch::centre)) return false;
  // F may run up to zero at a jump and never take the value.
  if (!enclosure_->straddles() || is_exact_in_double(x)) return true;
  return reaches(Enclosure::Branch::low) && reaches(Enclosure::Branch::high);
}

/// Each equation reaches zero within the rounding of the unknown, but two may do so at different
/// places. Halving that range then leaves no part in which all do.
bool Certifier::equations_agree_on(const Point& x, int unknown, bool blurs_params) {
  const auto objections = [&](Quad low, Quad high) {
    enclosure_->evaluate_slice(system_, x, unknown, low, high, blurs_params);
    int count = 0;
    for (int i = 0; i < system_.size() && !enclosure_->straddles(); ++i) {
      const Range& range = enclosure_->residual(i);
      count += range.is_defined() && !range.holds(Quad(0)) ? 1 : 0;
    }
    return count;
  };
  const Quad radius(std::abs(x[unknown]) * double_rounding);
  Quad low = Quad(x[unknown]) - radius;
  Quad high = Quad(x[unknown]) + radius;
  const Quad somewhere = low + Quad(0.618) * radius;
  if (x[unknown] == 0 || objections(somewhere, somewhere) < 2) return true;
  constexpr int most_halvings = 56;
  for (int count = 0; count < most_halvings; ++count) {
    const Quad middle = (low + high) / Quad(2);
    const bool below = objections(low, middle) == 0;
    if (below == (objections(middle, high) == 0)) return below;
    (below ? high : low) = middle;
  }
  return true;
}

bool Certifier::is_exact_in_double(const Point& x) {
  if (!plain_evaluator_) plain_evaluator_.emplace(system_.model());
  backends::load_params(*plain_evaluator_, system_.batch(), system_.row());
  std::ranges::transform(x, plain_x_.begin(),
                         [](Wide value) { return static_cast<double>(value); });
  plain_evaluator_->visit(plain_x_);
  return std::ranges::all_of(system_.model()->residuals,
                             [&](model::NodeId id) { return (*plain_evaluator_)[id] == 0; });
}

void Certifier::move_probe(const Point& x, const Point& scales, Wide direction) {
  for (int i = 0; i < system_.size(); ++i) {
    // Irrational weights keep the probe off any line on which an equation is constant.
    const Wide weight = 0.5L + 0.5L * std::fmod(std::sqrt(Wide(i + 2)) * 0.7548776662L, 1.0L);
    probe_[i] =
        x[i] + direction * weight * (x[i] != 0 ? 4e-6L * std::abs(x[i]) : 1e-3L * scales[i]);
  }
  system_.clamp(probe_);
}

bool Certifier::leaves_zero(const Point& x, const Point& scales, bool lost_a_term) {
  const int n = system_.size();
  enclosure_->evaluate(system_, x, false);
  for (int i = 0; i < n; ++i) floors_[i] = 1.5L * enclosure_->residual(i).most();
  for (const Wide direction : {1.0L, -1.0L}) {
    move_probe(x, scales, direction);
    if (probe_ == x) continue;
    const auto is_held = [&](int i) { return probe_[i] == x[i]; };
    bool any_held = false;
    for (int i = 0; i < n; ++i) any_held |= is_held(i);
    enclosure_->evaluate(system_, probe_, false);
    bool any_flat = false;
    for (int i = 0; i < n; ++i) {
      const Range& range = enclosure_->residual(i);
      // An equation cannot answer a probe that the bounds have held back.
      const bool flat = range.is_defined() && range.least() <= floors_[i] && !any_held;
      if (flat && (lost_a_term || range.centre != Quad(0))) return false;
      const bool may_be_noise = flat && range.most() > 0;
      probe_f_[i] = may_be_noise ? 1 : 0;
      any_flat |= may_be_noise;
    }
    if (!any_flat) continue;
    // A stretch where terms truly cancel, as in abs(x) - x, goes on. Rounding noise does not.
    move_probe(x, scales, 1000 * direction);
    enclosure_->evaluate(system_, probe_, false);
    for (int i = 0; i < n; ++i) {
      if (probe_f_[i] != 0 && enclosure_->residual(i).least() > 0) return false;
    }
  }
  return true;
}

}  // namespace manyroots::second_pass
