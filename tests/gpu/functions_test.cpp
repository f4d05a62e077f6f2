// The functions that run on a GPU, against the values in tests/data/function_values.txt.

#include <fmt/format.h>

#include <map>

#include "tests/support/support.hpp"

namespace manyroots::test {
namespace {

TEST(GpuFunctions, AreInverted) {
  // The other functions are composed of these operations and of older ones.
  const std::vector<std::string> operations = {"asinh(x)",   "log2(x)",    "hypot(x, 4e200)",
                                               "x*floor(x)", "x*round(x)", "mod(x, 3)",
                                               "erfc(x)",    "erfinv(x)",  "norminv(x)"};
  std::map<std::string, std::vector<std::string>> last_lines;
  for (const auto& line : data_lines("function_values.txt")) last_lines[line[0]] = line;
  std::string equations;
  Point roots;
  for (const std::string& operation : operations) {
    const std::vector<std::string>& line = last_lines.at(operation);
    const std::string name = fmt::format("x{}", roots.size());
    std::string call = operation;
    for (std::size_t k = 0; (k = call.find('x', k)) != std::string::npos; k += name.size())
      call.replace(k, 1, name);
    equations += fmt::format("var {} = {}*1.00001; {} = {}\n", name, line[1], call, line[2]);
    roots.push_back(std::stod(line[1]));
  }
  for (const Backend backend : {Backend::cuda, Backend::cuda_batched}) {
    Options options;
    options.backend = backend;
    const Solutions found = solve(System(equations), options);
    EXPECT_EQ(found.status[0], Status::converged);
    EXPECT_TRUE(agrees(found.x, roots, 10)) << testing::PrintToString(found.x);
  }
}

}  // namespace
}  // namespace manyroots::test
