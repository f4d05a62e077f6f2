#pragma once

#include "kernels/route/open_row.hpp"

namespace manyroots::kernels {

/// An open row with its vectors, and the moves that every part of a route is made of.
struct RowView {
  const RouteRules& rules;
  OpenRow& open;
  double* vectors;

  [[nodiscard]] MANYROOTS_INLINE double* at(Place place) const {
    return vectors + static_cast<long>(place) * rules.n;
  }

  MANYROOTS_INLINE void set(Place place, const double* values, int stride = 1) const {
    for (int i = 0; i < rules.n; ++i) at(place)[i] = values[static_cast<long>(i) * stride];
  }

  MANYROOTS_INLINE void fill(Place place, double value) const {
    for (int i = 0; i < rules.n; ++i) at(place)[i] = value;
  }

  /// Returns true, which in a route means that the row now waits or has finished.
  [[nodiscard]] MANYROOTS_INLINE bool wait_for(LaterStage stage, Place point,
                                               double setting = 0) const {
    open.stage = stage;
    open.point = point;
    open.setting = setting;
    return true;
  }

  [[nodiscard]] MANYROOTS_INLINE bool finish() const { return open.is_finished = true; }

  [[nodiscard]] MANYROOTS_INLINE StageRequest request() const {
    const LaterStage stage = open.stage;
    const bool counts = stage == LaterStage::descend || stage == LaterStage::narrow_bracket;
    const double* start = stage == LaterStage::polish        ? at(open.point)
                          : stage == LaterStage::last_resort ? at(Place::scales)
                                                             : nullptr;
    return {start, at(open.point), counts ? open.iterations : 0, open.setting};
  }
};

}  // namespace manyroots::kernels
