#pragma once

#include <map>
#include <optional>
#include <string>

#include "host/cli/solve_job.hpp"

namespace manyroots::cli {

/// All that the bytes of a job's results depend on, but for the rows of its table.
using JobIdentity = std::map<std::string, std::string>;

JobIdentity identify(const Arguments& arguments, const SolveJob& job, const Plan& plan,
                     std::string_view header);

/// One way in which an earlier job differs from this one, as the end of a sentence about it.
std::optional<std::string> difference(const JobIdentity& earlier, const JobIdentity& now);

}  // namespace manyroots::cli
