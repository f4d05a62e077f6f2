#pragma once

#include <manyroots/options.hpp>

namespace manyroots::test {

/// Solves every `stride`-th case of tests/data/hard_cases.txt. None may give a false root.
void expect_hard_cases(const Options& options, bool must_converge, std::size_t stride = 1);

}  // namespace manyroots::test
