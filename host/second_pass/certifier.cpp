#include "host/second_pass/certifier.hpp"

#include <algorithm>
#include <array>
#include <limits>

#include "kernels/driver/verdict.hpp"

namespace manyroots::second_pass {
namespace {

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

bool is_settled(const Point& x, const Point& u) {
  for (std::size_t i = 0; i < x.size(); ++i) {
    if (x[i] != 0 && std::abs(u[i]) > 2 * double_rounding * std::abs(x[i])) return false;
  }
  return true;
}

Certifier::Certifier(RowSystem& system, const backends::Job& job)
    : system_(system),
      rules_(wide_rules(job)),
      mode_(job.mode),
      plain_x_(system.size()),
      probe_(system.size()),
      near_probe_(system.size()),
      probe_f_(system.size()),
      probe_u_(system.size()),
      floors_(system.size()),
      allowed_(system.size()) {}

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
  // A near probe could step over a pole that lies ahead, or see only underflow.
  if (!system_.is_precise() || !is_settled(x, u) ||
      std::ranges::min(system_.row_sizes()) < std::sqrt(std::numeric_limits<Wide>::min()))
    return false;
  return std::ranges::any_of(std::array{1e-11L, 1e-14L, 1e-17L},
                             [&](Wide share) { return follows_model_nearby(x, u, share); });
}

/// Quadruple precision allows a probe so near that a neighbouring root does not bend F, and that a
/// large unknown does not drown a tiny one. It still lies beyond the root.
bool Certifier::follows_model_nearby(const Point& x, const Point& u, Wide share) {
  kernels::Rules<Wide> rules = rules_;
  rules.probe = share;
  run_task<kernels::PlaceProbe<false>>(rules, x, u, probe_, near_probe_);
  for (int i = 0; i < system_.size(); ++i) {
    const Wide offset = probe_[i] - x[i];
    const bool is_fixed = system_.bounds().lower[i] == system_.bounds().upper[i];
    // A bound may have turned the probe away from the root, or stopped it short.
    if (std::abs(offset) < 2 * std::abs(u[i]) || offset * u[i] > 0) return false;
    allowed_[i] = is_fixed ? std::numeric_limits<Wide>::infinity() : std::abs(offset) / 16;
  }
  // A term that rounding drops from F is dropped from its model too.
  return !is_blurred_by(quad_epsilon) && system_.departure_from_linear(x, probe_, probe_f_) &&
         !moves_too_far(probe_f_);
}

bool Certifier::needs_more_digits(const Point& x) {
  if (system_.is_precise()) return false;
  for (int i = 0; i < system_.size(); ++i)
    allowed_[i] = x[i] != 0 ? rules_.rtol * std::abs(x[i]) + rules_.atol
                            : std::numeric_limits<Wide>::infinity();
  return is_blurred_by(std::numeric_limits<Wide>::epsilon());
}

bool Certifier::is_blurred_by(Wide epsilon) {
  return std::ranges::any_of(std::array{2, 3}, [&](int pattern) {
    for (int i = 0; i < system_.size(); ++i)
      probe_f_[i] = (i % pattern == 0 ? 1 : -1) * nudge_weight(i + pattern) * epsilon *
                    system_.row_sizes()[i];
    return moves_too_far(probe_f_);
  });
}

bool Certifier::moves_too_far(const Point& error_of_f) {
  if (!system_.solve(error_of_f, probe_u_)) return true;
  for (int i = 0; i < system_.size(); ++i) {
    if (!(std::abs(probe_u_[i]) < allowed_[i])) return true;
  }
  return false;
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

}  // namespace manyroots::second_pass
