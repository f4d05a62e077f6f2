#include "host/search/findings.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "kernels/search/ranges.hpp"

namespace manyroots::search {
namespace {

Finding finding_of(const double* root, RootFields fields) {
  return static_cast<Finding>(static_cast<int>(root[fields.finding()]));
}

}  // namespace

LeafVerifier::LeafVerifier(const SearchJob& job, Backend backend)
    : job_(job),
      n_(job.size()),
      fields_{n_},
      stages_(job.solving, backend),
      candidates_{2 * static_cast<std::size_t>(n_)},
      tested_{static_cast<std::size_t>(fields_.end())} {}

void LeafVerifier::verify(Leaves& leaves, BoxWorker& worker, const double* params,
                          Findings& findings) {
  const auto is_candidate = [&](std::size_t k) {
    return leaves.fates[k] == kernels::Fate::candidate;
  };
  candidates_.resize(0);
  for (std::size_t k = 0; k < leaves.boxes.size(); ++k) {
    if (!is_candidate(k)) continue;
    candidates_.add(leaves.boxes.rows[k], leaves.boxes[k]);
    double* candidate = candidates_[candidates_.size() - 1];
    for (int j = 0; j < n_; ++j) {
      const kernels::Centred<double> side({candidate[j], candidate[n_ + j]});
      candidate[j] = side.centre;
      candidate[n_ + j] = side.radius;
    }
  }
  tested_.resize(candidates_.size());
  if (candidates_.size() > 0)
    worker.run(Task::isolate, params, candidates_, 0, candidates_.size(), tested_[0]);
  for (std::size_t k = 0, candidate = 0; k < leaves.boxes.size(); ++k) {
    const std::uint32_t row = leaves.boxes.rows[k];
    Finding finding = Finding::undecided;
    if (is_candidate(k)) {
      double* root = tested_[candidate];
      try_wider(params, candidate++, root);
      finding = finding_of(root, fields_);
      if (finding == Finding::root) findings.roots.add(row, root);
    } else {
      findings.is_spent[row] = true;
    }
    if (finding == Finding::undecided)
      findings.undecided[row].add({leaves.boxes[k], leaves.boxes.width});
  }
  leaves.boxes.resize(0);
  leaves.fates.clear();
}

/// A side may have been contracted to less than the root test's own rounding. Scalars also choose
/// their own pivots, and form the inverse of any matrix.
void LeafVerifier::try_wider(const double* params, std::size_t candidate, double* root) {
  constexpr int most_tries = 3;
  double* radius = candidates_[candidate] + n_;
  for (int k = 0; k < most_tries && finding_of(root, fields_) == Finding::undecided; ++k) {
    if (!scalars_) scalars_ = make_scalar_worker(job_);
    for (int j = 0; j < n_ && k > 0; ++j) {
      if (!std::isfinite(root[fields_.error(j)])) return;
      radius[j] += 4 * root[fields_.error(j)];
    }
    scalars_->run(Task::isolate, params, candidates_, candidate, 1, root);
  }
}

bool LeafVerifier::is_accurate(const double* root) const {
  for (int j = 0; j < n_; ++j) {
    if (!(root[fields_.error(j)] <= job_.solving.rtol * std::abs(root[j]))) return false;
  }
  return true;
}

bool LeafVerifier::is_alone_around(const double* root, const double* x, const double* error) const {
  for (int j = 0; j < n_; ++j) {
    if (!(1.01 * (std::abs(x[j] - root[fields_.centre(j)]) + error[j]) < root[fields_.radius(j)]))
      return false;
  }
  return true;
}

void LeafVerifier::polish(const Batch& batch, bool all, Boxes& roots) {
  std::vector<std::size_t> chosen;
  for (std::size_t k = 0; k < roots.size(); ++k) {
    if (all || !is_accurate(roots[k])) chosen.push_back(k);
  }
  std::vector<rescue::RowRequest> requests;
  for (const auto stage : {kernels::LaterStage::refine, kernels::LaterStage::last_resort}) {
    requests.clear();
    // The last resort takes the scale of a zero from the start.
    const bool has_scales = stage == kernels::LaterStage::last_resort;
    for (const std::size_t k : chosen) {
      requests.push_back({{.point = roots[k]}, roots.rows[k]});
      if (has_scales) requests.back().start = roots[k] + fields_.radius(0);
    }
    if (requests.empty()) return;
    stages_.run(stage, batch, requests);
    std::size_t index = 0;
    std::erase_if(chosen, [&](std::size_t k) {
      const kernels::StageOutcome sharper = stages_.outcome(index++);
      if (!sharper.succeeded() || !is_alone_around(roots[k], sharper.x, sharper.anchor))
        return is_accurate(roots[k]);
      // The sum turns -0 into 0.
      for (int j = 0; j < n_; ++j) roots[k][j] = sharper.x[j] + 0.0;
      std::copy_n(sharper.anchor, n_, roots[k] + fields_.error(0));
      roots[k][fields_.residual()] = sharper.residual;
      return true;
    });
  }
  for (const std::size_t k : chosen)
    roots[k][fields_.finding()] = static_cast<int>(Finding::undecided);
}

void LeafVerifier::leave_undecided(std::uint32_t row, const double* root,
                                   Findings& findings) const {
  std::vector<double> ends(root, root + 2 * static_cast<std::size_t>(n_));
  for (int j = 0; j < n_; ++j) {
    ends[j] = root[j] - 2 * root[fields_.error(j)];
    ends[n_ + j] = root[j] + 2 * root[fields_.error(j)];
  }
  findings.undecided[row].add(ends);
}

/// Roots come by row, and then by the upper end of their first unknown.
void LeafVerifier::keep_unless_twin(std::uint32_t row, const double* root,
                                    Findings& findings) const {
  const Boxes& kept = findings.roots;
  const double* error = root + fields_.error(0);
  for (std::size_t k = kept.size(); k-- > 0 && kept.rows[k] == row;) {
    const double* other = kept[k];
    if (other[0] + 2 * other[fields_.error(0)] < root[0] - 2 * error[0]) break;
    if (!ball_of(root).overlaps(ball_of(other))) continue;
    if (!is_alone_around(other, root, error) &&
        !is_alone_around(root, other, other + fields_.error(0)))
      leave_undecided(row, root, findings);
    return;
  }
  findings.roots.add(row, root);
}

void LeafVerifier::conclude(const Batch& batch, std::span<const double> box, bool polishes_all,
                            Findings& findings) {
  std::swap(tested_, findings.roots);
  findings.roots.resize(0);
  polish(batch, polishes_all, tested_);
  // By rows first, in a counting sort.
  std::vector<std::size_t> ends(batch.rows + 1);
  for (const std::uint32_t row : tested_.rows) ++ends[row + 1];
  std::partial_sum(ends.begin(), ends.end(), ends.begin());
  std::vector<std::size_t> order(tested_.size());
  for (std::size_t k = 0; k < tested_.size(); ++k) order[ends[tested_.rows[k]]++] = k;
  const auto place = [&](std::size_t k) {
    return std::pair(tested_[k][0] + 2 * tested_[k][fields_.error(0)], k);
  };
  for (std::uint32_t row = 0; row < batch.rows; ++row) {
    const std::span own(order.data() + (row == 0 ? 0 : ends[row - 1]), order.data() + ends[row]);
    if (own.size() > 1) std::ranges::sort(own, {}, place);
    for (const std::size_t k : own) {
      if (!ball_of(tested_[k]).meets_box(box)) continue;
      finding_of(tested_[k], fields_) == Finding::root ? keep_unless_twin(row, tested_[k], findings)
                                                       : leave_undecided(row, tested_[k], findings);
    }
  }
  for (auto& [row, regions] : findings.undecided) regions.reduce(Regions::most_kept);
}

}  // namespace manyroots::search
