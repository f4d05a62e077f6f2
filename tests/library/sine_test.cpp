// The lanes' own sine and cosine, read off as the root of x = f(a).

#include <fmt/format.h>

#include <numbers>
#include <random>

#include "host/backends/cpu/cpu_engine.hpp"
#include "tests/support/support.hpp"

namespace manyroots::test {
namespace {

/// Small angles come first, so that they fill whole tiles.
template <class Real>
Point trying_angles() {
  std::mt19937 random(1);
  std::uniform_real_distribution<double> unit(-1, 1);
  Point angles;
  while (angles.size() < 256) angles.push_back(static_cast<Real>(0.79 * unit(random)));
  for (int exponent = 0; exponent < 60; ++exponent) {
    for (int k = 0; k < 12; ++k) {
      const long double size = std::ldexp(unit(random), exponent);
      angles.push_back(static_cast<Real>(size));
      angles.push_back(static_cast<Real>(std::round(size) * std::numbers::pi_v<long double> / 2));
    }
  }
  return angles;
}

/// One Newton step from 0 lands on f(a) exactly.
Point values_in_lanes(backends::Engine& engine, const Point& angles) {
  Solutions answers(1, angles.size());
  const Column column = Column::of(angles);
  engine.run({.rows = angles.size(), .params = {&column, 1}}, {0, angles.size()},
             answers.row_results());
  return {answers.x.begin(), answers.x.end()};
}

template <class Real>
void check_wave(const std::string& name, cpu::Isa isa) {
  SCOPED_TRACE(fmt::format("{} of {} bytes, {}", name, sizeof(Real), cpu::isa_name(isa)));
  Options options;
  options.method = "newton";
  options.precision = sizeof(Real) == sizeof(float) ? Precision::float32 : Precision::float64;
  const System system(fmt::format("param a; var x = 0; x = {}(a)", name));
  const auto engine = cpu::make_cpu_engine(backends::make_job(system.model(), options), isa);
  const Point angles = trying_angles<Real>();
  const Point values = values_in_lanes(*engine, angles);
  Point beside_huge;
  for (const double angle : angles) beside_huge.insert(beside_huge.end(), {angle, 0x1p70});
  const Point again = values_in_lanes(*engine, beside_huge);
  for (std::size_t k = 0; k < angles.size(); ++k) {
    const long double angle = angles[k];
    const long double truth = name == "sin" ? std::sin(angle) : std::cos(angle);
    const long double ulp =
        truth == 0 ? 0 : std::scalbn(std::numeric_limits<Real>::epsilon(), std::ilogb(truth));
    ASSERT_LE(std::abs(values[k] - truth), 2 * ulp) << angles[k];
    ASSERT_EQ(again[2 * k], values[k]) << angles[k];
  }
}

TEST(Sine, IsWithinTwoUlpsAtAnyAngleWhateverTheOtherLanesHold) {
  for (const cpu::Isa isa : cpu::usable_isas()) {
    for (const char* name : {"sin", "cos"}) {
      check_wave<double>(name, isa);
      check_wave<float>(name, isa);
    }
  }
}

}  // namespace
}  // namespace manyroots::test
