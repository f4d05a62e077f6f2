#include <fmt/format.h>

#include "host/backends/scalar/turn_sample.hpp"
#include "tests/support/support.hpp"

namespace manyroots::test {
namespace {

backends::Turns turns_for_copies(int copies, double start, const std::string& method) {
  const System system(
      fmt::format("var x[1..{0}] = {1}; for i in 1..{0}: x[i]^3 = 2", copies, start));
  Options options;
  options.method = method;
  return backends::sample_turns(backends::make_job(system.model(), options), {.rows = 1}, 1).turns;
}

TEST(Readiness, ManyCopiesOfAnEquationTakeTheTurnsOfTwo) {
  for (const std::string& method : method_names()) {
    for (const double start : {1.3, 1.35, 1.4, 1.5, 1.6, 1.8, 2.0, 2.5, 3.0}) {
      const backends::Turns two = turns_for_copies(2, start, method);
      const backends::Turns many = turns_for_copies(128, start, method);
      EXPECT_GE(two.prove, 1);
      EXPECT_EQ(many.iterate, two.iterate) << method << " from " << start;
      EXPECT_EQ(many.prove, two.prove) << method << " from " << start;
    }
  }
}

}  // namespace
}  // namespace manyroots::test
