#pragma once

#include <manyroots/options.hpp>

#include "host/backends/engine.hpp"
#include "host/backends/job.hpp"

namespace manyroots::solver {

using backends::Engine;
using backends::Job;

/// The method that does the least counted work on rows spread evenly over the batch. No clock and
/// no instruction set plays a part, so the choice is repeatable.
int choose_method(Job job, const Batch& sample, std::uint64_t job_rows);

/// Adds to the plan's advice if the job is long, and that method would take half the default's
/// work.
void suggest_method(const Job& job, const Batch& sample, std::uint64_t job_rows, Plan& plan);

/// Whether a large sparse system has so few rows that they are solved before code for the lanes
/// would be ready. Their last bits then differ, so a back end that is asked for by name never is.
bool is_better_without_lanes(const Job& job, const Options& options, std::uint64_t job_rows);

/// Fills in the plan's back end and advice. One that is asked for by name is never replaced.
std::unique_ptr<Engine> choose_engine(const Job& job, const Options& options,
                                      std::uint64_t job_rows, Plan& plan);

}  // namespace manyroots::solver
