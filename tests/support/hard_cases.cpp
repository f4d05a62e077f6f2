#include "tests/support/hard_cases.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include "tests/support/support.hpp"

namespace manyroots::test {

void expect_hard_cases(const Options& options, bool must_converge, std::size_t stride) {
  const auto lines = data_lines("hard_cases.txt");
  for (std::size_t k = 0; k < lines.size(); k += stride) {
    const std::vector<std::string>& line = lines[k];
    const Solutions solution = solve(System(line[0]), options);
    SCOPED_TRACE(fmt::format("{} gave {} at {}", line[0], to_string(solution.status[0]),
                             fmt::join(solution.x, " ")));
    if (line[1] == "none" || solution.status[0] != Status::converged) {
      EXPECT_TRUE(line[1] == "none" ? solution.status[0] != Status::converged : !must_converge);
      continue;
    }
    const double digits = options.precision == Precision::float32 ? 4
                          : line.size() > 2                       ? std::stod(line[2])
                                                                  : 10;
    EXPECT_TRUE(std::ranges::any_of(split(line[1], " or "), [&](const std::string& root) {
      return agrees(solution.x, numbers(root), digits);
    }));
  }
}

}  // namespace manyroots::test
