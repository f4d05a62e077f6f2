#pragma once

#include "kernels/proof/refine.hpp"
#include "kernels/rescue/descend.hpp"
#include "kernels/rescue/diagnose.hpp"
#include "kernels/rescue/locate.hpp"
#include "kernels/rescue/narrow.hpp"
#include "kernels/rescue/stage_list.hpp"

namespace manyroots::kernels {

/// Calls `visit` with a value of the stage's type, for the stages up to `refine`.
template <class Visitor>
auto with_stage(LaterStage stage, const Visitor& visit) {
  switch (stage) {
    case LaterStage::exclude: return visit(Exclude{});
    case LaterStage::exclude_by_slope: return visit(ExcludeBySlope{});
    case LaterStage::screen: return visit(Screen{});
    case LaterStage::diagnose: return visit(Diagnose{});
    case LaterStage::find_bracket: return visit(FindBracket{});
    case LaterStage::narrow_bracket: return visit(NarrowBracket{});
    case LaterStage::descend: return visit(Descend{});
    case LaterStage::locate: return visit(Locate{});
    case LaterStage::check_bounds: return visit(CheckBounds{});
    default: return visit(Refine{});
  }
}

}  // namespace manyroots::kernels
