#include "host/analysis/polisher.hpp"

#include <algorithm>
#include <cmath>

#include "host/backends/scalar/extended_system.hpp"
#include "host/proof/last_resort.hpp"

namespace manyroots::analysis {
namespace {

constexpr double ten_digits = 1e-10;
/// How far rounding in double splits a double root, with a margin.
constexpr double seven_digits = 1e-7;
constexpr double five_digits = 2e-5;

PolishedRoot with_radius(std::span<const double> x, std::span<const double> error, double share,
                         double residual) {
  PolishedRoot root{{}, {}, residual, share == ten_digits};
  for (std::size_t i = 0; i < x.size(); ++i) {
    root.x.push_back(x[i] + 0.0);
    root.radius.push_back(share * std::abs(x[i]) + (error.empty() ? 0 : 2 * error[i]));
  }
  return root;
}

}  // namespace

// Single rows gain nothing from lanes.
Polisher::Polisher(const System& system)
    : job_(backends::make_job(system.model(), {})), runner_(job_, Backend::reference) {}

Polisher::~Polisher() = default;

PolishedRoot Polisher::polish(std::span<const double> x) {
  const rescue::RowRequest request{{.point = x.data()}};
  runner_.run(kernels::LaterStage::refine, batch_, {&request, 1});
  const kernels::StageOutcome root = runner_.outcome(0);
  if (!root.succeeded()) return polish_singular(x);
  return with_radius({root.x, x.size()}, {root.anchor, x.size()}, ten_digits, root.residual);
}

PolishedRoot Polisher::polish_singular(std::span<const double> x) {
  double size = 0;
  for (const double value : x) size = std::max(size, std::abs(value));
  std::vector<double> scales;
  for (const double value : x) scales.push_back(value != 0 ? std::abs(value) : size > 0 ? size : 1);
  if (!last_resort_) last_resort_ = std::make_unique<proof::LastResort>(job_);
  if (const auto proved = last_resort_->prove(batch_, 0, {x, scales}, nullptr)) {
    PolishedRoot root =
        with_radius(proved->x, proved->error,
                    proved->kind == Proof::unique ? ten_digits : seven_digits, proved->residual);
    root.lies_on_continuum = !proved->is_isolated;
    return root;
  }
  // A loose tolerance leaves points that are too far off for that.
  backends::ExtendedSystem system(job_.model);
  backends::ExtendedPoint f(x.size());
  system.residual({x.begin(), x.end()}, f);
  return with_radius(x, {}, five_digits, static_cast<double>(backends::largest(f)));
}

}  // namespace manyroots::analysis
