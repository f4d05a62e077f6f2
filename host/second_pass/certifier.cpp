#include "host/second_pass/certifier.hpp"

#include <algorithm>
#include <array>
#include <limits>

#include "host/backends/tape_equations.hpp"
#include "kernels/driver/verdict.hpp"

namespace manyroots::second_pass {
namespace {

constexpr int most_unknowns_tried = 16;

/// The driver's code indexes with int, and asks a vector for its size as one.
struct PointView {
  Wide* values;
  int count;

  [[nodiscard]] int size() const { return count; }
  Wide& operator[](int i) const { return values[i]; }
};

PointView view(const Point& point) {
  // The driver writes only what it takes as mutable.
  // NOLINTNEXTLINE(cppcoreguidelines-pro-type-const-cast)
  return {const_cast<Wide*>(point.data()), static_cast<int>(point.size())};
}

kernels::Rules<Wide> wide_rules(backends::Job job) {
  // Float's tolerance would let a point stop so far off that the probe only follows Newton's step.
  if (job.precision == Precision::float32 && job.rtol <= kernels::default_rtol<float>)
    job.rtol = kernels::default_rtol<double>;
  return job.rules<double>().transform([](double value) -> Wide { return value; });
}

/// Tasks take what they write by reference.
template <class Task, class... Arguments>
void run_on_views(Arguments... arguments) {
  Task::run(arguments...);
}

}  // namespace

Certifier::Certifier(RowSystem& system, const backends::Job& job)
    : system_(system),
      rules_(wide_rules(job)),
      mode_(job.mode),
      plain_x_(system.size()),
      probe_(system.size()),
      near_probe_(system.size()),
      probe_f_(system.size()),
      probe_u_(system.size()),
      floors_(system.size()) {}

template <class Task, class... Points>
void Certifier::run_task(const kernels::Rules<Wide>& rules, Points&... points) {
  kernels::State<PointView, Wide> unread{};
  const kernels::Bounds<PointView> bounds{view(system_.bounds().lower),
                                          view(system_.bounds().upper)};
  run_on_views<Task>(mode_, rules, bounds, unread, view(points)...);
}

bool Certifier::is_simple_root(const Point& x, const Point& u) {
  for (int i = 0; i < system_.size(); ++i) {
    // The answer is a double, so a root beyond its range is none.
    const Wide error = std::max(std::abs(u[i]), std::abs(x[i] - static_cast<double>(x[i])));
    if (!(error <= rules_.rtol * std::abs(x[i]) + rules_.atol)) return false;
  }
  return is_regular(x, u);
}

bool Certifier::is_regular(const Point& x, const Point& u) {
  if (!system_.jacobian_is_finite()) return false;
  if (follows_model(x, u)) return true;
  if (!system_.is_precise()) return false;
  for (int i = 0; i < system_.size(); ++i) {
    // A near probe could step over a pole that the iterates have yet to meet, or see only
    // underflow.
    if ((x[i] != 0 && std::abs(u[i]) > 2 * double_rounding * std::abs(x[i])) ||
        system_.row_sizes()[i] < std::sqrt(std::numeric_limits<Wide>::min()))
      return false;
  }
  return std::ranges::any_of(std::array{1e-11L, 1e-14L, 1e-17L},
                             [&](Wide share) { return follows_model_nearby(x, u, share); });
}

/// Quadruple precision allows a probe so near that a neighbouring root does not bend F, and that a
/// large unknown does not drown a tiny one. It still lies beyond the root.
bool Certifier::follows_model_nearby(const Point& x, const Point& u, Wide share) {
  kernels::Rules<Wide> rules = rules_;
  rules.probe = share;
  run_task<kernels::PlaceProbe<false>>(rules, x, u, probe_, near_probe_);
  const auto is_harmless = [&](const Point& error_of_f) {
    if (!system_.solve(error_of_f, probe_u_)) return false;
    for (int i = 0; i < system_.size(); ++i) {
      const bool is_fixed = system_.bounds().lower[i] == system_.bounds().upper[i];
      const Wide offset = probe_[i] - x[i];
      // A bound may have turned the probe away from the root, or stopped it short.
      const bool passes_root = std::abs(offset) >= 2 * std::abs(u[i]) && offset * u[i] <= 0;
      if (is_fixed ? u[i] != 0 : !(passes_root && 16 * std::abs(probe_u_[i]) < std::abs(offset)))
        return false;
    }
    return true;
  };
  // A term that rounding drops from F is dropped from its model too.
  for (const int pattern : {2, 3}) {
    for (int i = 0; i < system_.size(); ++i)
      probe_f_[i] = (i % pattern == 0 ? 1 : -1) * nudge_weight(i + pattern) * quad_epsilon *
                    system_.row_sizes()[i];
    if (!is_harmless(probe_f_)) return false;
  }
  return system_.departure_from_linear(x, probe_, probe_f_) && is_harmless(probe_f_);
}

bool Certifier::follows_model(const Point& x, const Point& u) {
  run_task<kernels::PlaceProbe<false>>(rules_, x, u, probe_, near_probe_);
  const PointView probe = view(probe_);
  const PointView near_probe = view(near_probe_);
  const std::array at = {view(x), view(system_.f()), view(u)};
  const kernels::Evidence<PointView> evidence{at[0], at[1], at[2]};
  const auto correct_at = [&](const Point& place) {
    if (!system_.residual(place, probe_f_)) return false;
    run_task<kernels::ShakeProbe>(rules_, probe_f_);
    return system_.solve(probe_f_, probe_u_);
  };
  if (!correct_at(probe_) || !evidence.rises_to(view(probe_f_))) return false;
  if (evidence.is_linear(probe, view(probe_u_), rules_.close_linearity)) return true;
  return evidence.is_linear(probe, view(probe_u_), rules_.linearity) && correct_at(near_probe_) &&
         evidence.is_linear(near_probe, view(probe_u_), rules_.near_linearity);
}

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
