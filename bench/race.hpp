#pragma once

#include <sys/resource.h>

#include <algorithm>
#include <chrono>
#include <ctime>
#include <functional>
#include <nlohmann/json.hpp>
#include <string>
#include <vector>

namespace bench {

using Clock = double (*)();

inline double wall_seconds() {
  return std::chrono::duration<double>(std::chrono::steady_clock::now().time_since_epoch()).count();
}

/// Of this process and its finished children. Other work on the machine disturbs it less.
inline double processor_seconds() {
  rusage children{};
  getrusage(RUSAGE_CHILDREN, &children);
  return static_cast<double>(std::clock()) / CLOCKS_PER_SEC +
         static_cast<double>(children.ru_utime.tv_sec + children.ru_stime.tv_sec) +
         1e-6 * static_cast<double>(children.ru_utime.tv_usec + children.ru_stime.tv_usec);
}

template <class Action>
double seconds_of(const Action& action, Clock clock = wall_seconds) {
  const double begin = clock();
  action();
  return clock() - begin;
}

/// A run of a millisecond would mostly time the caches that the last contestant left behind.
inline double mean_seconds(const std::function<void()>& run, double shortest_turn,
                           Clock clock = wall_seconds) {
  double seconds = 0;
  int runs = 0;
  for (; runs == 0 || seconds < shortest_turn; ++runs) seconds += seconds_of(run, clock);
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
inline nlohmann::ordered_json race(const std::vector<Runner>& runners, std::size_t rounds,
                                   Clock clock = wall_seconds) {
  constexpr double shortest_turn = 0.03;
  std::vector<std::vector<double>> times(runners.size());
  for (std::size_t round = 0; round < rounds; ++round) {
    for (std::size_t k = 0; k < runners.size(); ++k)
      times[k].push_back(1e9 * mean_seconds(runners[k].run, shortest_turn, clock) /
                         runners[k].solves);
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
