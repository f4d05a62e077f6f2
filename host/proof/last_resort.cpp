#include "host/proof/last_resort.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "kernels/proof/refine.hpp"

namespace manyroots::proof {
namespace {

/// What `backward` allows, less a little for the rounding of the test itself.
constexpr double perturbation = 0.99e-30;
/// A root that is not simple is promised to five digits, and a zero to this share of its scale.
constexpr double five_digits = 5e-6;
constexpr double zero_share = 1e-12;

/// Keeps an offset off lines of symmetry such as x = y.
double unequal_weight(int i) { return 1 - kernels::scatter(i) / 29.0; }

kernels::Rules<BigFloat> big_rules(const backends::Job& job) {
  auto rules = job.rules<double>().transform([](double value) { return BigFloat(value); });
  rules.underflow = BigFloat::power_of_two(-5000);
  rules.largest = kernels::Format<BigFloat>::largest();
  return rules;
}

/// A box that holds the state's point ± `anchor`.
struct BoxAroundAnswer {
  template <class Vector>
  static void run(kernels::Mode /*mode*/, const kernels::Rules<BigFloat>& /*rules*/,
                  const kernels::Bounds<Vector>& /*bounds*/,
                  kernels::State<Vector, BigFloat>& state, const Vector& /*u*/, Vector& radius,
                  Vector& limit) {
    for (int i = 0; i < radius.size(); ++i) {
      radius[i] = BigFloat(4) * state.anchor[i];
      limit[i] = state.anchor[i];
    }
  }
};

}  // namespace

LastResort::LastResort(const backends::Job& job)
    : n_(job.model->size()),
      system_(job.model),
      newton_(system_),
      tests_(system_),
      enclosures_(job.model),
      engine_(BigAlgebra(job.model->shape()), {&system_.values, {}, &enclosures_}, job.mode,
              big_rules(job)),
      state_{engine_.vector(), engine_.vector(), {}, {}, {}},
      answer_(n_),
      error_(n_) {
  engine_.equations.band = engine_.band();
  engine_.bounds = {{system_.bounds.lower.data(), n_}, {system_.bounds.upper.data(), n_}};
  engine_.keep();
}

BigFloat LastResort::size_of(const BigPoint& x, int i) const {
  return x[i] == BigFloat() ? scales_[i] * BigFloat(zero_share / five_digits) : fabs(x[i]);
}

/// Adds the rounding to the error. False if the root is beyond the range of double.
bool LastResort::round_to_double(const BigPoint& x) {
  for (int i = 0; i < n_; ++i) {
    answer_[i] = BigFloat(static_cast<double>(x[i]));
    const BigFloat rounding = fabs(answer_[i] - x[i]);
    if (!(rounding <= engine_.rules.tolerance(x[i]))) return false;
    error_[i] = BigFloat((error_[i] + rounding).rounded_up());
  }
  return true;
}

/// The root test holds in a tiny box. Whether the root is alone in the larger one that a double
/// needs is a second question.
Proof LastResort::prove_simple(const BigPoint& x) {
  enclosures_.load(*system_.batch, system_.row);
  std::ranges::copy(x, state_.x.data());
  const auto iterating = kernels::code<BigFloat>(kernels::Phase::iterate);
  state_.iterations = {};
  // The point has all its digits already, and only the box may need widening.
  constexpr int most_turns = 3;
  state_.status = iterating;
  for (int turn = 0; turn < most_turns && state_.status == iterating; ++turn, engine_.recycle())
    kernels::refine(engine_, state_);
  if (state_.status != kernels::code<BigFloat>(Status::converged)) return Proof::none;
  std::copy_n(state_.anchor.data(), n_, error_.begin());
  if (!round_to_double({state_.x.data(), state_.x.data() + n_})) return Proof::none;
  return is_unique()                             ? Proof::unique
         : tests_.is_continuous(answer_, error_) ? Proof::exists
                                                 : Proof::none;
}

bool LastResort::is_unique() {
  for (int i = 0; i < n_; ++i) {
    state_.x[i] = answer_[i];
    state_.anchor[i] = error_[i] + fabs(answer_[i]) * BigFloat(0x1p-53);
  }
  // An unknown that is exactly zero needs the room that the others' rounding takes up in it.
  for (int attempt = 0; attempt < 2; ++attempt) {
    engine_.recycle();
    const auto test = kernels::test_for_root<BoxAroundAnswer>(engine_, state_);
    bool holds = true;
    for (int i = 0; i < n_; ++i) {
      const BigFloat bound = kernels::bound_of(test.bound, i);
      holds = holds && kernels::is_contained(test.u[i], bound, {}, test.radius[i]);
      state_.anchor[i] = kernels::larger(bound, state_.anchor[i]);
    }
    if (holds) return true;
  }
  return false;
}

LastResort::Return LastResort::displace(const BigPoint& x, const BigPoint& offsets) {
  BigPoint start(n_);
  for (int i = 0; i < n_; ++i) start[i] = x[i] + offsets[i];
  system_.clamp(start);
  system_.values.visit(start);
  const auto is_defined = [&](model::NodeId id) { return system_.values[id].is_finite(); };
  if (start == x || !std::ranges::all_of(system_.model.residuals, is_defined))
    return Return::outside_domain;
  if (!newton_.run(start, scales_, false)) return Return::elsewhere;
  for (int i = 0; i < n_; ++i) {
    if (fabs(offsets[i]) < fabs(start[i] - x[i]) * BigFloat(64))
      return tests_.is_perturbed_root(start, BigFloat(perturbation)) ? Return::to_another_root
                                                                     : Return::elsewhere;
  }
  return Return::to_the_root;
}

/// Whether iterations from five digits away come back, on each side that is in the domain.
bool LastResort::is_isolated(const BigPoint& x) {
  bool has_returned = false;
  for (const double side : {five_digits, -five_digits}) {
    BigPoint offsets(n_);
    for (int i = 0; i < n_; ++i) offsets[i] = size_of(x, i) * BigFloat(side * unequal_weight(i));
    const Return end = displace(x, offsets);
    if (end != Return::to_the_root && end != Return::outside_domain) return false;
    has_returned = has_returned || end == Return::to_the_root;
  }
  return has_returned;
}

/// A near neighbour would not be reached from two very different distances. One of the directions
/// may be square to the continuum, or leave its end.
bool LastResort::lies_on_continuum(const BigPoint& x) {
  const auto slides = [&](double share) {
    BigPoint offsets(n_);
    for (int i = 0; i < n_; ++i) {
      // Where a curve touches an axis, a move along that counts only by its square.
      const BigFloat size =
          x[i] == BigFloat() ? scales_[i] / BigFloat(std::sqrt(std::abs(share))) : fabs(x[i]);
      offsets[i] = size * BigFloat((i % 2 == 1 ? std::abs(share) : share) * unequal_weight(i));
    }
    return displace(x, offsets) == Return::to_another_root;
  };
  return std::ranges::any_of(std::array{five_digits, -five_digits},
                             [&](double side) { return slides(side) && slides(side * 1e-4); });
}

/// Far enough along an asymptote every point is a root of a perturbed system. So the point must be
/// isolated, or else, as on a continuum, be a root under far less perturbation than an asymptote
/// with terms of these sizes would need.
bool LastResort::is_backward_root(const BigPoint& x) {
  const BigFloat share(perturbation);
  if (!tests_.is_perturbed_root(x, share)) return false;
  BigPoint surroundings(n_);
  for (int i = 0; i < n_; ++i) {
    surroundings[i] = size_of(x, i) * BigFloat(five_digits);
    error_[i] = fabs(x[i]) * BigFloat(0x1p-40) + fabs(last_step_[i]) * BigFloat(16);
    error_[i] = x[i] == BigFloat() ? surroundings[i] : kernels::smaller(error_[i], surroundings[i]);
  }
  if (!round_to_double(x) || !tests_.has_no_pole(x, surroundings, error_)) return false;
  const BigFloat spread = tests_.spread_of_sizes(x, share);
  const BigFloat finer = share / (spread * spread * spread) * BigFloat(1e20);
  const bool is_resolved = BigFloat::power_of_two(16 - BigFloat::bits) < finer;
  return (is_resolved && tests_.is_perturbed_root(x, kernels::smaller(finer, share))) ||
         is_isolated(x);
}

bool LastResort::is_unique_at_kink(const BigPoint& x) {
  // Wide enough to hold the answer and its error, once that is rounded to double.
  BigPoint radius(n_);
  for (int i = 0; i < n_; ++i) radius[i] = size_of(x, i) * BigFloat(0x1p-46);
  const std::optional<BigPoint> distance = tests_.distance_at_kink(x, radius);
  if (!distance) return false;
  error_ = *distance;
  if (!round_to_double(x)) return false;
  for (int i = 0; i < n_; ++i) {
    const auto is_allowed = [&](const BigFloat& end) {
      return !system_.model.bounded() || system_.bounds.clamp(i, end) == end;
    };
    const BigFloat reach = (*distance)[i] * BigFloat(2);
    if (!is_allowed(x[i] - reach) || !is_allowed(x[i] + reach) ||
        !(error_[i] * BigFloat(4) < radius[i]))
      return false;
  }
  return true;
}

Proof LastResort::prove_singular(const BigPoint& x) {
  std::ranges::fill(error_, BigFloat());
  if (!round_to_double(x)) return Proof::none;
  if (tests_.is_exact_root(answer_)) {
    std::ranges::fill(error_, BigFloat());
    return Proof::exists;
  }
  if (n_ == 1) {
    error_[0] = BigFloat(
        (fabs(answer_[0]) * kernels::smaller(engine_.rules.rtol, BigFloat(0x1p-40))).rounded_up());
    if (tests_.changes_sign(answer_, error_)) return Proof::exists;
  }
  if (is_unique_at_kink(x)) return Proof::unique;
  return is_backward_root(x) ? Proof::backward : Proof::none;
}

Certificate LastResort::certify(Proof kind) {
  Certificate certificate{kind, std::vector<double>(n_), std::vector<double>(n_)};
  system_.values.visit(answer_);
  for (int i = 0; i < n_; ++i) {
    certificate.x[i] = static_cast<double>(answer_[i]);
    certificate.error[i] = static_cast<double>(error_[i]);
    const auto f = static_cast<double>(fabs(system_.values[system_.model.residuals[i]]));
    if (!(f <= certificate.residual)) certificate.residual = f;
  }
  return certificate;
}

std::optional<Certificate> LastResort::prove(const Batch& batch, std::size_t row,
                                             const Candidate& candidate,
                                             const std::function<void()>* pause) {
  system_.load(batch, row);
  newton_.pause = pause;
  scales_ = BigPoint(candidate.scales.begin(), candidate.scales.end());
  BigPoint root(candidate.x.begin(), candidate.x.end());
  system_.clamp(root);
  if (!newton_.run(root, scales_, candidate.may_travel)) return std::nullopt;
  last_step_ = newton_.last_step();
  Proof kind = prove_simple(root);
  BigPoint zeroed = root;
  for (int i = 0; i < n_; ++i) {
    if (fabs(root[i]) < scales_[i] * BigFloat(zero_share))
      zeroed[i] = system_.bounds.clamp(i, BigFloat());
  }
  if (kind != Proof::none) return certify(kind);
  for (const BigPoint* point : {&zeroed, &root}) {
    kind = prove_singular(*point);
    if (kind != Proof::none) {
      Certificate certificate = certify(kind);
      certificate.is_isolated = !lies_on_continuum(*point);
      return certificate;
    }
    if (zeroed == root) break;
  }
  return std::nullopt;
}

}  // namespace manyroots::proof
