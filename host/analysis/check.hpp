#pragma once

#include <manyroots/devices.hpp>
#include <string_view>

namespace manyroots::analysis {

struct CheckProblem {
  std::string_view name;
  /// With one param, which is swept from 1 to 2.
  std::string_view equations;
  std::size_t values;
  bool every_method;
  bool guarded = false;
  /// How often the sweep is run through. The reference runs through it once.
  std::size_t rounds = 1;
};

/// Enough rows that a GPU's threads take further ones, and its streams further chunks. Neighbours
/// start near and far, and some rows are singular, NaN or without a root. The count of values is
/// prime, so a result that lands in another chunk's place is wrong there.
inline constexpr CheckProblem million_rows = {
    .name = "a million rows",
    .equations =
        "param a; var x = if(a < 1.02, 0, 2^(5 + 4*sin(999*a))), y = 1;"
        "x^2 = if(a > 1.99, -a, 3 + sqrt(1.97 - a)); x + 2*y = 9*a",
    .values = 1009,
    .every_method = false,
    .rounds = 1000};

/// Only first passes are compared: the later stages would quietly mend a broken back end's rows.
CheckResult check_problem(const CheckProblem& problem, const Options& options);

}  // namespace manyroots::analysis
