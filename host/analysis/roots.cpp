#include <fmt/format.h>

#include <algorithm>
#include <manyroots/error.hpp>
#include <manyroots/roots.hpp>

#include "host/analysis/multistart.hpp"
#include "host/analysis/root_set.hpp"
#include "host/analysis/search_box.hpp"
#include "host/analysis/stability.hpp"
#include "host/search/root_search.hpp"
#include "host/solver/shared_plan.hpp"
#include "host/util/team.hpp"
#include "host/util/text.hpp"

namespace manyroots {
namespace analysis {
namespace {

/// The proof and the multi-start of one system. In a team, rank 0 proves and all take starts.
class AllRoots {
 public:
  AllRoots(const System& system, const RootsRequest& request, const Options& options,
           const Control& control)
      : system_(system),
        request_(request),
        options_(options),
        control_(control),
        n_(system.size()),
        axes_(search_axes(system, request.box, {}, true)),
        ends_(search_ends(system, request.box)) {}

  Roots run() {
    prove();
    bool is_proved = found_.undecided.empty();
    util::agree(control_.team, is_proved);
    for (std::size_t k = 0; k < found_.roots.size(); ++k) {
      const double* root = found_.roots[k];
      result_.roots.push_back({{root, root + n_}, root[fields().residual()]});
    }
    std::ranges::sort(result_.roots, {}, &Roots::Root::x);
    if (!request_.starts) {
      // Each was refined from the middle of its box, which is a start like any other.
      for (Roots::Root& root : result_.roots) root.hits = 1;
      result_.summary.rows_by_status[0] = result_.roots.size();
    }
    if (request_.starts || !is_proved) {
      add(try_starts());
    } else if (util::leads(control_.team)) {
      add(check_with_starts());
    }
    if (!util::leads(control_.team)) return {};
    std::ranges::stable_sort(result_.roots,
                             [](const auto& a, const auto& b) { return comes_before(a.x, b.x); });
    describe_what_is_left();
    if (request_.stability) {
      Stability stability(system_.model());
      for (Roots::Root& root : result_.roots) root.stable = stability.is_stable(root.x.data());
    }
    return std::move(result_);
  }

 private:
  [[nodiscard]] search::RootFields fields() const { return {static_cast<int>(n_)}; }

  /// Most proofs take a small part of the effort. The rest is spent only if no continuum shows,
  /// since that would take any effort.
  void prove() {
    result_.plan.method = options_.method == "auto" ? Options().method : options_.method;
    result_.plan.threads = solver::threads_of_rank(options_, control_.team);
    if (request_.max_boxes == 0) {
      found_.undecided[0].add(ends_);
      result_.ran_out = true;
      return;
    }
    std::optional<search::SearchPlan> plan;
    std::optional<search::RootSearch> proof;
    const auto search_with = [&](std::uint64_t boxes) {
      found_ = proof->run({}, ends_, boxes, control_);
      result_.boxes += found_.boxes;
      result_.ran_out = found_.is_spent[0];
    };
    if (util::leads(control_.team)) {
      plan.emplace(system_.model(), Batch{}, options_, false, result_.plan);
      proof.emplace(*plan, result_.plan.threads, 0, true);
      search_with(request_.max_boxes.value_or(search::default_row_effort(plan->job)));
    }
    if (!proof || !result_.ran_out || request_.max_boxes) return;
    const MultiStartRoots probe =
        multistart(system_, {axes_, affordable_starts(system_, 2e7, 16, 256), request_.seed},
                   options_, {.cancel = control_.cancel});
    if (std::ranges::none_of(probe.roots, &PolishedRoot::lies_on_continuum))
      search_with(search::default_effort(plan->job));
  }

  /// Where the search came to its end, only the undecided regions need any starts.
  MultiStartRoots try_starts() {
    MultiStart starts{axes_, request_.starts, request_.seed};
    std::vector<double> ends;
    if (!request_.starts && !result_.ran_out && util::leads(control_.team)) {
      for (const search::Regions::Ends& region : found_.undecided[0].all())
        ends.insert(ends.end(), region.begin(), region.end());
    }
    if (!std::ranges::all_of(ends, [](double end) { return std::abs(end) < 1e300; })) ends.clear();
    util::agree(control_.team, ends);
    for (std::size_t first = 0; first < ends.size(); first += 2 * n_) {
      std::vector<Axis>& region = starts.regions.emplace_back();
      for (std::size_t j = 0; j < n_; ++j)
        region.push_back(
            {{system_.unknowns()[j], ends[first + j], ends[first + n_ + j]}, false, j});
    }
    return multistart(system_, starts, options_, control_);
  }

  /// After a proof, a few starts count hits and are a check on it.
  [[nodiscard]] MultiStartRoots check_with_starts() const {
    return spot_check(system_, {axes_, affordable_starts(system_, 3e4, 4, 256), request_.seed},
                      options_);
  }

  /// Proved roots may be nearer to each other than a start can tell, so the nearest takes the hits.
  Roots::Root* find_proved(const PolishedRoot& root) {
    const std::span proved(result_.roots.data(), found_.roots.size());
    const auto by_first = [](const Roots::Root& other) { return other.x[0]; };
    Roots::Root* nearest = nullptr;
    double least = 1;
    for (auto other =
             std::ranges::lower_bound(proved, root.x[0] - 2 * root.radius[0], {}, by_first);
         other != proved.end() && other->x[0] <= root.x[0] + 2 * root.radius[0]; ++other) {
      double apart = 0;
      for (std::size_t j = 0; j < n_; ++j) {
        if (root.x[j] != other->x[j])
          apart = std::max(apart, std::abs(root.x[j] - other->x[j]) / root.radius[j]);
      }
      if (apart > least) continue;
      least = apart;
      nearest = &*other;
    }
    return nearest;
  }

  void add(const MultiStartRoots& reached) {
    result_.summary += reached.summary;
    result_.plan.method = reached.plan.method;
    if (result_.boxes == 0) result_.plan = reached.plan;
    const bool is_proved = found_.undecided.empty();
    for (const MultiStartRoots::Root& root : reached.roots) {
      if (Roots::Root* proved = root.is_simple ? find_proved(root) : nullptr) {
        proved->hits += root.hits;
      } else if (root.is_simple || !is_proved) {
        result_.roots.push_back({root.x, root.residual, root.hits, root.isolated});
        // Either the root is on a face or the proof is at fault. No claim is made in either case.
        std::vector<double> point = root.x;
        point.insert(point.end(), root.x.begin(), root.x.end());
        if (is_proved) found_.undecided[0].add(point);
      }
    }
  }

  void describe_what_is_left() {
    result_.complete = found_.undecided.empty();
    if (result_.complete) return;
    constexpr std::size_t most_regions = 8;
    found_.undecided[0].reduce(most_regions);
    for (const search::Regions::Ends& region : found_.undecided[0].all()) {
      Box& box = result_.undecided.emplace_back();
      for (std::size_t j = 0; j < n_; ++j)
        box.push_back({system_.unknowns()[j], region[j], region[n_ + j]});
      for (const auto& [side, is_param, j] : axes_) {
        box[j].low = std::clamp(box[j].low, side.low, side.high);
        box[j].high = std::clamp(box[j].high, side.low, side.high);
      }
    }
    const auto count = [&](const auto& holds) {
      return static_cast<std::size_t>(std::ranges::count_if(result_.roots, holds));
    };
    if (const std::size_t samples = count([](const auto& root) { return !root.isolated; })) {
      result_.warnings.push_back(
          fmt::format("the roots form a continuum: they are not isolated, and {} of it stand for "
                      "them. The equations may be dependent.",
                      util::counted(samples, "sample point")));
    }
    const std::size_t rare =
        count([](const auto& root) { return root.isolated && root.hits < few_hits; });
    if (rare > 0 && result_.ran_out) {
      result_.warnings.push_back(fmt::format(
          "{} had few hits (under {} of {}), so others may have been missed. Use more "
          "starts or a smaller box.",
          util::counted(rare, "root"), few_hits, util::counted(result_.summary.rows(), "start")));
    }
  }

  const System& system_;
  const RootsRequest& request_;
  const Options& options_;
  const Control& control_;
  std::size_t n_;
  std::vector<Axis> axes_;
  std::vector<double> ends_;
  search::Findings found_;
  Roots result_;
};

}  // namespace
}  // namespace analysis

// NOLINTNEXTLINE(performance-unnecessary-value-param): the released signature
Roots roots(const System& system, const RootsRequest& request, Options options,
            const Control& control) {
  analysis::check_roots_request(system, request, options, {});
  return analysis::AllRoots(system, request, options, control).run();
}

}  // namespace manyroots
