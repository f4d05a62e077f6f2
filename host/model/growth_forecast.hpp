#pragma once

#include <algorithm>
#include <cstddef>
#include <functional>
#include <utility>

#include "host/model/limits.hpp"

namespace manyroots::model {

/// Tells whether a loop is heading past the limit on nodes. Its growth a turn is taken to keep its
/// trend, as that of a full or triangular sum does.
class GrowthForecast {
 public:
  /// How many nodes of the Jacobian each node from this one on will bring. It is costly to ask.
  using Derivatives = std::function<double(std::size_t first_node)>;

  GrowthForecast(long long turns, const Derivatives& derivatives)
      : turns_(static_cast<double>(turns)), derivatives_(derivatives) {}

  /// To be called after each turn.
  bool passes_limit(std::size_t graph_size) {
    if (++done_ < 2 * last_.done) return false;
    const Mark now{done_, static_cast<double>(graph_size)};
    // The first turns do not count, since they make what the others share.
    const bool is_telling = before_.done >= 2 && now.size - last_.size > nodes_to_forecast;
    double size = is_telling ? forecast(now) : 0;
    if (derivatives_ && size > max_nodes / 4.0 && size <= max_forecast_nodes &&
        !std::exchange(has_asked_, true))
      size += (size - last_.size) * derivatives_(static_cast<std::size_t>(last_.size));
    before_ = last_;
    last_ = now;
    return size > max_forecast_nodes;
  }

 private:
  struct Mark {
    double done = 0;
    double size = 0;
  };

  [[nodiscard]] double forecast(const Mark& now) const {
    const double earlier = (last_.size - before_.size) / (last_.done - before_.done);
    const double later = (now.size - last_.size) / (now.done - last_.done);
    const double trend = (later - earlier) / ((now.done - before_.done) / 2);
    const double rate = later + trend * (now.done - last_.done) / 2;
    const double turns = trend < 0 ? std::min(turns_ - now.done, rate / -trend) : turns_ - now.done;
    // A rising trend may level off, so it counts only half.
    return now.size + turns * (rate + turns * trend / (trend < 0 ? 2 : 4));
  }

  double turns_;
  const Derivatives& derivatives_;
  bool has_asked_ = false;
  double done_ = 0;
  Mark before_;
  Mark last_;
};

}  // namespace manyroots::model
