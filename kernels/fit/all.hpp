#pragma once

#include "kernels/fit/measure.hpp"
#include "kernels/fit/minimize.hpp"
#include "kernels/rescue/stage_list.hpp"

// The stages of a fit are those of kernels/iteration/stage.hpp, with two more members:
//
//   memory(e)          makes the memory, whose vectors may be triangles
//   prove(e, state)    if turns may leave rows in Phase::prove

namespace manyroots::kernels {

/// Calls `visit` with a value of the type that does this stage for a fit.
template <class Visitor>
auto with_fit_stage(LaterStage stage, const Visitor& visit) {
  switch (stage) {
    case LaterStage::refine: return visit(RefineMinimum{});
    case LaterStage::measure: return visit(Measure<Numbers::plain>{});
    case LaterStage::measure_finely: return visit(Measure<Numbers::double_double>{});
    default: return visit(Minimize{});
  }
}

}  // namespace manyroots::kernels
