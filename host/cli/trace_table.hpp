#pragma once

#include <manyroots/trace.hpp>

#include "host/figures/figures.hpp"

namespace manyroots::cli {

/// A trace in each format. Text and LaTeX cut the iterates to `digits`.
std::string trace_text(const System& system, const Trace& trace, int digits);
std::string trace_latex(const System& system, const Trace& trace, int digits);
std::string trace_csv(const System& system, const Trace& trace);
std::string trace_json(const System& system, const Trace& trace);

figures::Plot trace_plot(const Trace& trace);

}  // namespace manyroots::cli
