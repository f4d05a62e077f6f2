#pragma once

#include <algorithm>
#include <cmath>
#include <manyroots/manyroots.hpp>
#include <random>
#include <string>
#include <vector>

// The benchmark's systems, written by hand with analytic Jacobians, as a peer's user would. Each
// has `n`, its half `band`, residual(x, p, f), and jacobian(x, p, at), where at(i, j) is an entry
// of a zeroed matrix.

namespace bench {

struct TwoParabolas {
  static constexpr int n = 2;
  static constexpr int band = 1;

  static void residual(const double* x, double /*p*/, double* f) {
    f[0] = x[0] * x[0] + x[1] - 11;
    f[1] = x[0] + x[1] * x[1] - 7;
  }
  template <class At>
  static void jacobian(const double* x, double /*p*/, const At& at) {
    at(0, 0) = 2 * x[0];
    at(0, 1) = at(1, 0) = 1;
    at(1, 1) = 2 * x[1];
  }
};

struct Diode {
  static constexpr int n = 2;
  static constexpr int band = 1;
  static constexpr double saturation = 1e-9;
  static constexpr double series = 0.4;
  static constexpr double leak = 1 / 400.0;
  static constexpr double slope = 1 / 1.8;

  static void residual(const double* x, double light, double* f) {
    const double diode = saturation * std::exp(x[0] * slope);
    const double g = diode * slope + leak;
    f[0] = x[1] - light + (diode - saturation) + x[0] * leak;
    f[1] = x[1] * (1 + series * g) - (x[0] - x[1] * series) * g;
  }
  template <class At>
  static void jacobian(const double* x, double /*light*/, const At& at) {
    const double diode = saturation * std::exp(x[0] * slope);
    const double g = diode * slope + leak;
    at(0, 0) = g;
    at(0, 1) = 1;
    at(1, 0) = (2 * x[1] * series - x[0]) * diode * slope * slope - g;
    at(1, 1) = 1 + 2 * series * g;
  }
};

template <int N>
struct Problem2 {
  static constexpr int n = N;
  static constexpr int band = 1;
  static constexpr double h = 1.0 / (N + 1);
  static constexpr auto source = [] {
    std::array<double, N> terms{};
    for (int i = 0; i < N; ++i) terms[i] = h * h * (3 / (2 - (i + 1) * h) - 0.5);
    return terms;
  }();

  static void residual(const double* x, double /*p*/, double* f) {
    for (int i = 0; i < n; ++i) {
      f[i] = (1 + 1.5 * h) * (i > 0 ? x[i - 1] : 0) + (1 - 1.5 * h) * (i + 1 < n ? x[i + 1] : 1) -
             2 * x[i] - h * h / 2 * x[i] * x[i] * x[i] + source[i];
    }
  }
  template <class At>
  static void jacobian(const double* x, double /*p*/, const At& at) {
    for (int i = 0; i < n; ++i) {
      if (i > 0) at(i, i - 1) = 1 + 1.5 * h;
      at(i, i) = -2 - 1.5 * h * h * x[i] * x[i];
      if (i + 1 < n) at(i, i + 1) = 1 - 1.5 * h;
    }
  }
};

template <int N>
struct Chandrasekhar {
  static constexpr int n = N;
  static constexpr int band = N - 1;
  /// Column after column.
  static inline const std::vector<double> weights = [] {
    std::vector<double> all;
    for (int j = 0; j < N; ++j) {
      for (int i = 0; i < N; ++i) all.push_back((i + 0.5) / (i + j + 1) / (2 * N));
    }
    return all;
  }();

  static std::array<double, N> quotients(const double* x, double c) {
    std::array<double, N> sums{};
    const double* weight = weights.data();
    for (int j = 0; j < n; ++j) {
      for (int i = 0; i < n; ++i) sums[i] += weight[j * n + i] * x[j];
    }
    for (double& sum : sums) sum = 1 / (1 - c * sum);
    return sums;
  }
  static void residual(const double* x, double c, double* f) {
    const auto q = quotients(x, c);
    for (int i = 0; i < n; ++i) f[i] = x[i] - q[i];
  }
  template <class At>
  static void jacobian(const double* x, double c, const At& at) {
    auto q = quotients(x, c);
    for (double& value : q) value *= -c * value;
    const double* weight = weights.data();
    for (int j = 0; j < n; ++j) {
      for (int i = 0; i < n; ++i) at(i, j) = q[i] * weight[j * n + i];
      at(j, j) += 1;
    }
  }
};

/// The same rows for every contestant.
struct Workload {
  std::string name;
  manyroots::System system;
  std::size_t rows;
  /// Rows × n.
  std::vector<double> starts;
  /// Of the first param, which is the one that is swept; zeros if there is none.
  std::vector<double> params;
};

inline Workload make_workload(const std::string& example,
                              const std::vector<manyroots::Setting>& settings, std::size_t rows) {
  const auto system = manyroots::System::from_file(
      MANYROOTS_SOURCE_FOLDER "/examples/" + example + ".eq", settings);
  Workload workload{
      example + " " + std::to_string(system.size()), system, rows, {}, std::vector<double>(rows)};
  const std::vector<double> declared = system.default_starts();
  for (std::size_t row = 0; row < rows; ++row)
    workload.starts.insert(workload.starts.end(), declared.begin(), declared.end());
  return workload;
}

inline Workload swept(Workload workload, double first, double last) {
  for (std::size_t row = 0; row < workload.rows; ++row) {
    workload.params[row] =
        first + (last - first) * static_cast<double>(row) /
                    static_cast<double>(std::max<std::size_t>(workload.rows - 1, 1));
  }
  return workload;
}

inline Workload repeated(const Workload& once, std::size_t times) {
  Workload workload{once.name, once.system, once.rows * times, {}, {}};
  for (std::size_t k = 0; k < times; ++k) {
    workload.starts.insert(workload.starts.end(), once.starts.begin(), once.starts.end());
    workload.params.insert(workload.params.end(), once.params.begin(), once.params.end());
  }
  return workload;
}

/// The first two unknowns start at the pixel centres of [low, high]².
inline Workload on_grid(Workload workload, std::size_t side, double low, double high) {
  const std::size_t n = workload.system.size();
  const auto centre = [&](std::size_t index) {
    return low + (high - low) * (static_cast<double>(index) + 0.5) / static_cast<double>(side);
  };
  for (std::size_t row = 0; row < workload.rows; ++row) {
    workload.starts[n * row] = centre(row % side);
    workload.starts[n * row + 1] = centre(row / side);
  }
  return workload;
}

inline Workload parabolas_workload(std::size_t side) {
  return on_grid(make_workload("two_parabolas", {}, side * side), side, -5, 5);
}

inline Workload diode_workload(std::size_t rows) {
  return swept(make_workload("diode", {}, rows), 1, 10);
}

/// Starts uniform in [0, 7.25]ⁿ.
inline Workload problem2_workload(int n, std::size_t rows) {
  Workload workload = make_workload("problem2", {{"n", std::to_string(n + 1)}}, rows);
  std::mt19937_64 random(1);
  for (double& start : workload.starts) start = std::uniform_real_distribution(0.0, 7.25)(random);
  return workload;
}

inline Workload chandrasekhar_workload(int n, std::size_t rows) {
  return swept(make_workload("chandrasekhar", {{"n", std::to_string(n)}}, rows), 0.1, 0.99);
}

}  // namespace bench
