#include "host/rescue/later_stages.hpp"

#include <algorithm>
#include <cmath>

#include "host/backends/columns.hpp"
#include "host/backends/later_jobs.hpp"
#include "kernels/route/route.hpp"

namespace manyroots::rescue {

LaterStages::LaterStages(const backends::Job& job, Backend backend)
    : rules_(backends::route_rules(job)), runner_(job, backend) {}

void LaterStages::begin(const Batch& batch, std::size_t first_row,
                        std::span<const std::uint32_t> failed, const backends::RowResults& results,
                        backends::OpenRows& open) const {
  open.n = rules_.n;
  open.resize(failed.size());
  for (std::size_t k = 0; k < failed.size(); ++k) {
    const std::uint32_t row = failed[k];
    open.rows[k] = {.row = row,
                    .iterations = results.iterations[row],
                    .residual = rules_.fits ? results.residual[row] : 0,
                    .status = results.status[row]};
    const kernels::Route route{{rules_, open.rows[k], open.vectors_of(k)}};
    route.set(kernels::Place::x, results.x + row * open.n);
    route.open.has_bad_param = std::ranges::any_of(batch.params, [&](const Column& column) {
      return column.kind != Column::Kind::declared &&
             std::isnan(backends::value_at(batch, column, first_row + row));
    });
    route.begin();
  }
}

void LaterStages::finish(const Batch& batch, std::size_t first_row, backends::OpenRows& open,
                         const std::function<void()>& pause) {
  const auto route_of = [&](std::size_t k) {
    return kernels::Route{{rules_, open.rows[k], open.vectors_of(k)}};
  };
  const auto enqueue = [&](std::uint32_t k) {
    const kernels::OpenRow& row = open.rows[k];
    if (!row.is_finished) queues_[static_cast<std::size_t>(row.stage)].push_back(k);
  };
  for (Queue& queue : queues_) queue.clear();
  for (std::uint32_t k = 0; k < open.size(); ++k) enqueue(k);
  for (;; pause()) {
    Queue& longest = *std::ranges::max_element(queues_, {}, &Queue::size);
    if (longest.empty()) return;
    running_.assign(longest.begin(), longest.end());
    longest.clear();
    if (requests_.size() < running_.size()) requests_.resize(running_.size());
    for (std::size_t j = 0; j < running_.size(); ++j)
      requests_[j] = {route_of(running_[j]).request(), first_row + open.rows[running_[j]].row};
    runner_.run(open.rows[running_[0]].stage, batch, {requests_.data(), running_.size()}, &pause);
    for (std::size_t j = 0; j < running_.size(); ++j) {
      route_of(running_[j]).resume(runner_.outcome(j));
      enqueue(running_[j]);
    }
  }
}

}  // namespace manyroots::rescue
