#include <algorithm>

#include "host/search/pruner.hpp"
#include "host/util/cancel.hpp"
#include "host/util/thread_pool.hpp"

namespace manyroots::search {
namespace {

using kernels::Verdict;

class CpuPruner final : public Pruner {
 public:
  CpuPruner(const SearchJob& job, WorkerFactory make_worker, int threads)
      : fields_{job.size()},
        // A multiple of every group's lanes, or else a few milliseconds.
        block_(job.visit_work < 1e5 ? 192 : 16),
        make_worker_(std::move(make_worker)),
        workers_(threads) {}

  void advance(Boxes& open, RowEffort& effort, Leaves& leaves,
               const std::atomic<bool>* cancel) override {
    abandon_spent_rows(open, effort, leaves);
    visit(open, effort, cancel);
    next_.width = open.width;
    next_.resize(std::max(next_.size(), 2 * open.size()));
    std::size_t count = 0;
    for (std::size_t k = 0; k < open.size(); ++k) {
      const double* visit = &visits_[k * fields_.end()];
      const Verdict verdict = fields_.verdict_of(visit);
      const std::uint32_t row = open.rows[k];
      if (verdict == Verdict::no_root) continue;
      if (verdict == Verdict::candidate) {
        leaves.boxes.add(row, visit);
        leaves.verdicts.push_back(verdict);
        continue;
      }
      fields_.write_children(visit, next_[count]);
      next_.rows[count] = next_.rows[count + 1] = row;
      count += children_of(verdict);
      effort.boxes[row] += children_of(verdict);
    }
    open.rows.assign(next_.rows.data(), next_.rows.data() + count);
    open.numbers.assign(next_.numbers.data(), next_.numbers.data() + count * open.width);
  }

 private:
  static void abandon_spent_rows(Boxes& open, const RowEffort& effort, Leaves& leaves) {
    const auto is_spent = [&](std::uint32_t row) { return effort.boxes[row] > effort.most; };
    std::size_t kept = std::ranges::find_if(open.rows, is_spent) - open.rows.begin();
    for (std::size_t k = kept; k < open.size(); ++k) {
      if (is_spent(open.rows[k])) {
        leaves.boxes.add(open.rows[k], open[k]);
        leaves.verdicts.push_back(Verdict::abandoned);
      } else {
        std::copy_n(open[k], open.width, open[kept]);
        open.rows[kept++] = open.rows[k];
      }
    }
    open.resize(kept);
  }

  void visit(const Boxes& open, const RowEffort& effort, const std::atomic<bool>* cancel) {
    visits_.resize(std::max(visits_.size(), open.size() * fields_.end()));
    std::atomic<std::size_t> next = 0;
    const std::size_t threads = std::clamp<std::size_t>(open.size() / block_, 1, workers_.size());
    pool_.run(static_cast<int>(threads), [&](int thread) {
      std::unique_ptr<BoxWorker>& worker = workers_[thread];
      for (std::size_t first = 0; (first = next.fetch_add(block_)) < open.size();) {
        util::throw_if_cancelled(cancel);
        if (!worker) worker = make_worker_();
        worker->run(Task::visit, effort.params.data(), open, first,
                    std::min(block_, open.size() - first), &visits_[first * fields_.end()]);
      }
    });
  }

  kernels::VisitFields fields_;
  std::size_t block_;
  WorkerFactory make_worker_;
  std::vector<std::unique_ptr<BoxWorker>> workers_;
  util::ThreadPool pool_;
  std::vector<double> visits_;
  Boxes next_;
};

}  // namespace

std::unique_ptr<Pruner> make_cpu_pruner(const SearchJob& job, WorkerFactory make_worker,
                                        int threads) {
  return std::make_unique<CpuPruner>(job, std::move(make_worker), threads);
}

}  // namespace manyroots::search
