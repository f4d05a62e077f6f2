#pragma once

#include <algorithm>
#include <chrono>
#include <functional>
#include <nlohmann/json.hpp>
#include <string>
#include <vector>

namespace bench {

template <class Action>
double seconds_of(const Action& action) {
  const auto begin = std::chrono::steady_clock::now();
  action();
  return std::chrono::duration<double>(std::chrono::steady_clock::now() - begin).count();
}

/// A run of a millisecond would mostly time the caches that the last contestant left behind.
inline double mean_seconds(const std::function<void()>& run, double shortest_turn = 0.03) {
  double seconds = 0;
  int runs = 0;
  for (; runs == 0 || seconds < shortest_turn; ++runs) seconds += seconds_of(run);
  return seconds / runs;
}

struct Runner {
  std::string name;
  std::function<void()> run;
  /// What the time of a run is divided by.
  double solves = 1;
  nlohmann::ordered_json facts = nlohmann::ordered_json::object();
};

/// Runs all in turn, round after round, so that a slow spell of the machine hits them alike.
/// Gives each one's nanoseconds a solve: the median, and the quartiles as its spread.
inline nlohmann::ordered_json race(const std::vector<Runner>& runners, std::size_t rounds) {
  std::vector<std::vector<double>> times(runners.size());
  for (std::size_t round = 0; round < rounds; ++round) {
    for (std::size_t k = 0; k < runners.size(); ++k)
      times[k].push_back(1e9 * mean_seconds(runners[k].run) / runners[k].solves);
  }
  nlohmann::ordered_json results;
  for (std::size_t k = 0; k < runners.size(); ++k) {
    std::ranges::sort(times[k]);
    results[runners[k].name] = {{"ns", times[k][rounds / 2]},
                                {"ns_low", times[k][rounds / 4]},
                                {"ns_high", times[k][rounds - 1 - rounds / 4]}};
    results[runners[k].name].update(runners[k].facts);
  }
  return results;
}

/// How many times as long the first takes as the second: the median over runs side by side.
inline double paired_ratio(const std::function<void()>& first, const std::function<void()>& second,
                           std::size_t rounds, double shortest_turn) {
  std::vector<double> ratios;
  while (ratios.size() < rounds) {
    const double seconds = mean_seconds(first, shortest_turn);
    ratios.push_back(seconds / mean_seconds(second, shortest_turn));
  }
  std::ranges::sort(ratios);
  return ratios[rounds / 2];
}

}  // namespace bench
