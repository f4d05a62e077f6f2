#pragma once

#include "host/analysis/fit_curve.hpp"
#include "host/cli/console.hpp"
#include "host/cli/outputs.hpp"

// What `fit` says and draws beyond its table.

namespace manyroots::cli {

/// The statuses with their remedies, the missing samples and the undetermined unknowns.
void say_fits(Console& console, const Summary& summary, const System& system);
/// Adds the last two to the facts of a JSON table.
void add_fit_facts(Json& facts, const Summary& summary, const System& system);

/// Of row 0.
figures::PlotFigure fit_figure(const analysis::FitCurve& fit, const System& system,
                               const Results& results, std::string title);

}  // namespace manyroots::cli
