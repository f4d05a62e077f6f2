// Times least squares against Ceres' TinySolver, on one thread, and prints a table.

#include <ceres/tiny_solver.h>
#include <fmt/format.h>

#include <ctime>
#include <manyroots/manyroots.hpp>
#include <numbers>
#include <random>

namespace {

constexpr std::size_t rows = 20'000;
/// TinySolver compares sums of squares, and so cannot reach the ten digits that we prove.
constexpr double peer_accuracy = 1e-6;

using Random = std::mt19937_64;

double uniform(Random& random, double low, double high) {
  return std::uniform_real_distribution(low, high)(random);
}

/// Twelve samples with 1 to 5% of noise, all fitted from one start.
struct Decay {
  static constexpr int m = 12;
  static constexpr int n = 3;
  static constexpr const char* name = "decay";
  static constexpr const char* equations =
      "param y[1..12]; var A, k, c; for j in 1..12: A*exp(-k*(j - 1)) + c = y[j]";
  using Samples = Eigen::Array<double, m, 1>;

  /// Returns the size of the noise.
  static double draw(Random& random, double* truth, double* start) {
    truth[0] = std::exp(uniform(random, std::log(0.3), std::log(30)));
    truth[1] = std::exp(uniform(random, std::log(0.1), std::log(1.5)));
    truth[2] = uniform(random, 0, 1);
    std::ranges::copy(std::array{1.0, 0.5, 0.0}, start);
    return truth[0] * uniform(random, 0.01, 0.05);
  }

  template <class Exp>
  static Samples model(const double* x, double* jacobian, const Exp& exponential) {
    static const Samples t = Samples::LinSpaced(0, m - 1);
    const Samples e = exponential(Samples(-x[1] * t));
    if (jacobian != nullptr)
      Eigen::Map<Eigen::Array<double, m, n>>(jacobian) << e, -x[0] * t * e, Samples::Ones();
    return x[0] * e + x[2];
  }
};

/// A symmetric spot on 5 × 5 pixels, after the benchmark of Gpufit (Przybylski et al., Scientific
/// Reports 7, 2017). The starts are within a tenth of the truth.
struct Spot {
  static constexpr int m = 25;
  static constexpr int n = 5;
  static constexpr const char* name = "Gaussian spot";
  static constexpr const char* equations =
      "param z[0..4, 0..4]; var A, x, y, s, b\n"
      "for i in 0..4: for j in 0..4: A*exp(-((i - x)^2 + (j - y)^2)/(2*s^2)) + b = z[i, j]";
  using Samples = Eigen::Array<double, m, 1>;

  static double draw(Random& random, double* truth, double* start) {
    std::ranges::copy(
        std::array{500.0, uniform(random, 1.5, 2.5), uniform(random, 1.5, 2.5), 1.0, 10.0}, truth);
    for (int i = 0; i < n; ++i) start[i] = truth[i] * uniform(random, 0.9, 1.1);
    const double mean_signal = 2 * std::numbers::pi * truth[0] / m;
    return mean_signal / 10;
  }

  template <class Exp>
  static Samples model(const double* x, double* jacobian, const Exp& exponential) {
    static const Samples i = Samples::NullaryExpr([](Eigen::Index k) { return k / 5; });
    static const Samples j = Samples::LinSpaced(0, m - 1) - 5 * i;
    const double sharpness = 1 / (x[3] * x[3]);
    const Samples distance = (i - x[1]).square() + (j - x[2]).square();
    const Samples e = exponential(Samples(-0.5 * sharpness * distance));
    if (jacobian != nullptr) {
      const Samples slope = x[0] * sharpness * e;
      Eigen::Map<Eigen::Array<double, m, n>>(jacobian) << e, slope * (i - x[1]), slope * (j - x[2]),
          slope * distance * (1 / x[3]), Samples::Ones();
    }
    return x[0] * e + x[4];
  }
};

/// As people write it, with the C library's exp, or tuned with Eigen's SIMD.
template <class Job, bool UsesSimd>
struct Cost {
  using Scalar = double;
  enum { NUM_RESIDUALS = Job::m, NUM_PARAMETERS = Job::n };
  using Samples = typename Job::Samples;

  const double* data;

  bool operator()(const double* x, double* residuals, double* jacobian) const {
    const auto exponential = [](const Samples& a) -> Samples {
      if (UsesSimd) return a.exp();
      return a.unaryExpr([](double value) { return std::exp(value); });
    };
    Eigen::Map<Samples> out(residuals);
    out = Job::model(x, jacobian, exponential) - Eigen::Map<const Samples>(data);
    return true;
  }
};

struct PeerSettings {
  double radius = 1e4;
  double step_tolerance = 1e-12;
};

template <class Job>
class Contest {
 public:
  Contest() {
    Random random(1);
    std::normal_distribution<double> normal;
    for (std::size_t row = 0; row < rows; ++row) {
      const double noise = Job::draw(random, &best_[row * n], &starts_[row * n]);
      const typename Job::Samples clean =
          Job::model(&best_[row * n], nullptr, [](const auto& a) { return a.exp().eval(); });
      for (int j = 0; j < m; ++j) data_[row * m + j] = clean[j] + noise * normal(random);
    }
    find_best_fits();
    settings_ = tune();
  }

  /// `rtol` is the accuracy that we prove. We also work out the standard errors.
  void run(double rtol) {
    manyroots::Options options;
    options.backend = manyroots::Backend::cpu;
    options.threads = 1;
    options.rtol = rtol;
    options.fit = true;
    manyroots::Solver solver(manyroots::System(Job::equations), options);
    const std::vector<manyroots::Column> starts = columns(starts_, n);
    const std::vector<manyroots::Column> params = columns(data_, m);
    std::vector<manyroots::Status> status(rows);
    std::vector<double> rss(rows);
    std::vector<double> errors(rows * n);
    manyroots::Summary summary;
    const auto ours = [&] {
      summary = solver.solve({rows, starts, params},
                             {.x = x_, .status = status, .rss = rss, .standard_errors = errors});
    };
    ours();
    const double share = accurate_share();
    const auto plain = [&] { run_peer<false>(starts_, settings_); };
    const auto tuned = [&] { run_peer<true>(starts_, settings_); };
    std::array<std::vector<double>, 3> times;
    constexpr int rounds = 7;
    for (int round = 0; round < rounds; ++round) {
      times[0].push_back(microseconds_a_row(ours));
      times[1].push_back(microseconds_a_row(plain));
      times[2].push_back(microseconds_a_row(tuned));
    }
    for (std::vector<double>& values : times) std::ranges::sort(values);
    const auto median = [&](int k) { return times.at(k)[rounds / 2]; };
    fmt::print(
        "| {} | {:g} | {:.2f} | {:.1f} | {:.2f}% | {:.2f}% | {:.2f}, {:.1f}× | {:.2f}, {:.1f}× | "
        "{:.2f}% "
        "|\n",
        Job::name, rtol, median(0), static_cast<double>(summary.iterations) / rows,
        100.0 * static_cast<double>(summary.count(manyroots::Status::converged)) / rows,
        100 * share, median(1), median(1) / median(0), median(2), median(2) / median(0),
        100 * accurate_share());
  }

 private:
  static constexpr int m = Job::m;
  static constexpr int n = Job::n;
  using Point = Eigen::Matrix<double, n, 1>;

  static std::vector<manyroots::Column> columns(std::span<const double> values, std::size_t width) {
    std::vector<manyroots::Column> result;
    for (std::size_t k = 0; k < width; ++k)
      result.push_back(manyroots::Column::of(values.subspan(k), width));
    return result;
  }

  template <class Action>
  static double microseconds_a_row(const Action& action) {
    const std::clock_t begin = std::clock();
    action();
    return 1e6 * static_cast<double>(std::clock() - begin) / CLOCKS_PER_SEC / rows;
  }

  template <bool UsesSimd>
  void run_peer(const std::vector<double>& starts, PeerSettings settings) {
    ceres::TinySolver<Cost<Job, UsesSimd>> solver;
    solver.options.initial_trust_region_radius = settings.radius;
    solver.options.parameter_tolerance = settings.step_tolerance;
    solver.options.function_tolerance = 0;
    for (std::size_t row = 0; row < rows; ++row) {
      Point x(&starts[row * n]);
      solver.Solve({&data_[row * m]}, &x);
      std::copy_n(x.data(), n, &x_[row * n]);
    }
  }

  /// TinySolver from the values that made the data, and then Gauss-Newton steps to the last digits.
  void find_best_fits() {
    run_peer<true>(best_, {});
    for (std::size_t row = 0; row < rows; ++row) {
      Point x(&x_[row * n]);
      Eigen::Matrix<double, m, 1> residuals;
      Eigen::Matrix<double, m, n> jacobian;
      for (int step = 0; step < 10; ++step) {
        Cost<Job, true>{&data_[row * m]}(x.data(), residuals.data(), jacobian.data());
        x -= (jacobian.transpose() * jacobian).ldlt().solve(jacobian.transpose() * residuals);
      }
      std::copy_n(x.data(), n, &best_[row * n]);
    }
  }

  [[nodiscard]] double accurate_share() const {
    std::size_t count = 0;
    for (std::size_t row = 0; row < rows; ++row) {
      const Point best(&best_[row * n]);
      const Point error = Point(&x_[row * n]) - best;
      count += (error.array().abs() <= peer_accuracy * best.array().abs()).all() ? 1 : 0;
    }
    return static_cast<double>(count) / rows;
  }

  /// The peer's fastest settings that are accurate in 99% of the rows, or else its most accurate.
  PeerSettings tune() {
    PeerSettings chosen;
    std::pair<double, double> best_score;
    for (const double radius : {1.0, 1e2, 1e4}) {
      for (const double step_tolerance : {1e-7, 1e-8, 1e-9, 1e-10}) {
        const double time = microseconds_a_row([&] {
          run_peer<true>(starts_, {radius, step_tolerance});
        });
        const std::pair score(std::min(accurate_share(), 0.99), -time);
        if (score > best_score)
          std::tie(best_score, chosen) = std::pair(score, PeerSettings{radius, step_tolerance});
      }
    }
    return chosen;
  }

  PeerSettings settings_;
  std::vector<double> data_ = std::vector<double>(rows * m);
  std::vector<double> starts_ = std::vector<double>(rows * n);
  std::vector<double> best_ = std::vector<double>(rows * n);
  std::vector<double> x_ = std::vector<double>(rows * n);
};

}  // namespace

int main() {
  fmt::print(
      "| job | rtol | µs a fit | iterations | proved | six digits | TinySolver: µs, our speed over "
      "its | "
      "the same with SIMD exp | its six digits |\n|---|---|---|---|---|---|---|---|---|\n");
  const auto run = [](auto contest) {
    for (const double rtol : {peer_accuracy, 5e-11}) contest.run(rtol);
  };
  run(Contest<Decay>());
  run(Contest<Spot>());
}
