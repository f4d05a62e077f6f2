#include "host/analysis/orbits.hpp"

#include <algorithm>
#include <cmath>

#include "host/analysis/root_set.hpp"
#include "host/backends/cpu/cpu_engine.hpp"
#include "kernels/basins/tallies.hpp"

namespace manyroots::analysis {
namespace {

constexpr std::size_t longest_period = 12;
constexpr std::size_t watched_steps = 2 * longest_period;

bool is_same_cycle(const Basins::Cycle& a, const Basins::Cycle& b) {
  if (a.points.size() != b.points.size()) return false;
  double size = 0;
  for (const auto& point : a.points) {
    for (const double value : point) size = std::max(size, std::abs(value));
  }
  const auto near = [&](double p, double q) { return std::abs(p - q) <= 1e-3 * size + 1e-9; };
  return std::ranges::any_of(
      b.points, [&](const auto& point) { return std::ranges::equal(point, a.points[0], near); });
}

}  // namespace

void Fates::add_cycle(Basins::Cycle cycle) {
  constexpr std::size_t most_listed = 64;
  const auto known = std::ranges::find_if(
      cycles, [&](const Basins::Cycle& other) { return is_same_cycle(other, cycle); });
  if (known != cycles.end()) {
    known->count += cycle.count;
  } else if (cycles.size() < most_listed) {
    std::rotate(cycle.points.begin(), std::ranges::min_element(cycle.points, comes_before),
                cycle.points.end());
    cycles.push_back(std::move(cycle));
  }
}

void Fates::pack(util::Bytes& bytes) const {
  util::pack_all(bytes, orbits, cycles.size());
  for (const Basins::Cycle& cycle : cycles) {
    util::pack_all(bytes, cycle.count, cycle.points.size());
    for (const auto& point : cycle.points) util::pack(bytes, point);
  }
}

void Fates::merge(std::string_view& bytes) {
  Basins::Orbits more;
  std::size_t count = 0;
  util::unpack_all(bytes, more, count);
  orbits = {orbits.diverge + more.diverge, orbits.cycle + more.cycle,
            orbits.fixed_point + more.fixed_point, orbits.wander + more.wander,
            orbits.break_down + more.break_down};
  for (; count > 0; --count) {
    Basins::Cycle cycle;
    std::size_t period = 0;
    util::unpack_all(bytes, cycle.count, period);
    cycle.points.resize(period);
    for (auto& point : cycle.points) util::unpack(bytes, point);
    add_cycle(std::move(cycle));
  }
}

OrbitWatcher::OrbitWatcher(backends::Job job, const PixelGrid& grid)
    : job_(std::move(job)), grid_(grid) {
  job_.mode.guarded = false;
  job_.mode.stop_on_step = false;
  job_.first_pass_iterations = 1;
}

Fates OrbitWatcher::watch(const Batch& strip, const Summary& summary,
                          const SomePixels& unfinished) {
  Fates fates;
  fates.orbits.diverge = summary.count(Status::diverged);
  fates.orbits.break_down =
      strip.rows - summary.count(Status::converged) - fates.orbits.diverge - unfinished.size();
  constexpr std::size_t group = 192;
  for (std::size_t first = 0; first < unfinished.size(); first += group)
    follow(strip, unfinished, first, std::min(group, unfinished.size() - first), fates);
  return fates;
}

void OrbitWatcher::follow(const Batch& strip, const SomePixels& unfinished, std::size_t first,
                          std::size_t count, Fates& fates) {
  const std::size_t n = unfinished.n;
  if (!engine_) engine_ = cpu::make_cpu_engine(job_, cpu::preferred_isa());
  steps_.resize(watched_steps + 1, backends::Solutions(n));
  for (backends::Solutions& step : steps_) step.resize(count);
  std::copy_n(&unfinished.x[first * n], count * n, steps_[0].x.begin());

  std::vector<Column> params(strip.params.begin(), strip.params.end());
  param_values_.resize(2 * count);
  for (std::size_t k = 0; k < 2; ++k) {
    if (!grid_.axes()[k].is_param) continue;
    Column& column = params[grid_.axes()[k].index];
    for (std::size_t row = 0; row < count; ++row)
      param_values_[k * count + row] = strip.value(column, unfinished.pixels[first + row]);
    column = Column::of(std::span(param_values_).subspan(k * count));
  }
  std::vector<Column> starts(n);
  for (std::size_t step = 1; step <= watched_steps; ++step) {
    for (std::size_t i = 0; i < n; ++i)
      starts[i] = Column::of(std::span(steps_[step - 1].x).subspan(i), n);
    engine_->run({count, starts, params}, {0, count}, steps_[step].row_results());
  }
  for (std::size_t row = 0; row < count; ++row) classify(row, fates);
}

double OrbitWatcher::gap(std::size_t row, std::size_t step, std::size_t other_step) const {
  double sum = 0;
  for (std::size_t i = 0; i < steps_[0].n; ++i)
    sum += std::abs(steps_[step].row(row)[i] - steps_[other_step].row(row)[i]);
  return sum;
}

double OrbitWatcher::size(std::size_t row, std::size_t step) const {
  double sum = 0;
  for (const double value : steps_[step].row(row)) sum += std::abs(value);
  return sum;
}

void OrbitWatcher::classify(std::size_t row, Fates& fates) const {
  const Status last = steps_[watched_steps].status[row];
  bool grows = true;
  double scale = 0;
  for (std::size_t step = 1; step <= watched_steps; ++step) {
    grows &= size(row, step) > size(row, step - 1);
    scale = std::max(scale, size(row, step));
  }
  const double tolerance = job_.precision == Precision::float32 ? 1e-4 : 1e-6;
  double box = 0;
  for (const Axis& axis : grid_.axes())
    box = std::max({box, std::abs(axis.side.low), std::abs(axis.side.high)});
  // An orbit that reaches a root after all, or breaks down, rests there too.
  const bool still_going = kernels::basins::is_unfinished(last);
  for (std::size_t period = 1; still_going && period <= longest_period; ++period) {
    const double limit = tolerance * std::max(scale, tolerance * box);
    if (gap(row, watched_steps, watched_steps - period) > limit ||
        gap(row, watched_steps, watched_steps - 2 * period) > 30 * limit)
      continue;
    ++(period == 1 ? fates.orbits.fixed_point : fates.orbits.cycle);
    Basins::Cycle cycle{{}, 1};
    for (std::size_t step = watched_steps - period + 1; step <= watched_steps; ++step) {
      auto& point =
          cycle.points.emplace_back(steps_[step].row(row).begin(), steps_[step].row(row).end());
      for (std::size_t k = 0; k < 2; ++k) {
        if (grid_.axes()[k].is_param)
          point.push_back(param_values_[k * steps_[step].status.size() + row]);
      }
    }
    return fates.add_cycle(std::move(cycle));
  }
  const bool escapes =
      last == Status::diverged || (scale > box && (grows || last == Status::non_finite));
  ++(escapes ? fates.orbits.diverge : fates.orbits.wander);
}

}  // namespace manyroots::analysis
