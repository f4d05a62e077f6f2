// The later stages on the device: their answers, and how little of them reaches the host.

#include <cuda_runtime_api.h>

#include <cmath>
#include <random>

#include "host/backends/gpu/gpu_engine.hpp"
#include "host/solver/choose.hpp"
#include "tests/stand_in/stand_in.hpp"
#include "tests/support/support.hpp"

namespace manyroots::test {
namespace {

struct Routed : Solutions {
  using Solutions::Solutions;

  std::vector<Proof> proofs;
  Point errors;
  Summary summary;
};

class Routes : public testing::Test {
 protected:
  void SetUp() override {
    stand_in::reset();
    options_.backend = Backend::cuda;
    options_.method = "newton";
    options_.threads = 1;
  }

  void TearDown() override {
    EXPECT_THAT(stand_in::ledger().violations, testing::IsEmpty());
    EXPECT_EQ(stand_in::live_objects(), 0);
  }

  static Routed run(Solver& solver, const std::vector<Column>& params, std::size_t rows,
                    const Control& control = {}) {
    Routed routed(solver.system().size(), rows);
    routed.proofs.resize(rows);
    routed.errors.resize(routed.x.size());
    Results results = routed.results();
    results.proof = routed.proofs;
    results.error = routed.errors;
    routed.summary = solver.solve({.rows = rows, .params = params}, results, control);
    return routed;
  }

  [[nodiscard]] std::size_t rows_left_to_host(const System& system, const Batch& batch) const {
    Plan plan;
    const auto engine = solver::choose_engine(backends::make_job(system.model(), options_),
                                              options_, batch.rows, plan);
    Solutions unread(system.size(), batch.rows);
    backends::Leftovers left;
    engine->as_gpu()->solve({&batch, {0, batch.rows}, unread.row_results()}, left);
    return left.open.size();
  }

  /// Its start and bounds are formulas. The root is sqrt(a), which is beyond the bounds if a is
  /// over 4, on them if it is 4, and double if it is 0.
  static constexpr std::string_view root =
      "param a, top = 1; var x = a - a in [-0*top, 2*top]; x^2 = a";

  static void expect_roots(const Point& a, const Routed& routed) {
    std::uint64_t rootless = 0;
    std::uint64_t iterations = 0;
    for (std::size_t row = 0; row < a.size(); ++row) {
      SCOPED_TRACE(a[row]);
      iterations += routed.iterations[row];
      if (std::isnan(a[row])) {
        EXPECT_EQ(routed.status[row], Status::bad_input);
      } else if (a[row] < 0 || a[row] > 4) {
        ++rootless;
        EXPECT_EQ(routed.proofs[row], Proof::no_root);
        EXPECT_EQ(routed.status[row], Status::stalled);
      } else {
        ASSERT_EQ(routed.status[row], Status::converged);
        EXPECT_LE(std::abs(routed.x[row] - std::sqrt(static_cast<long double>(a[row]))),
                  routed.errors[row]);
        EXPECT_EQ(routed.proofs[row] == Proof::unique, a[row] > 0 && a[row] < 4);
        EXPECT_TRUE(a[row] != 4 || routed.proofs[row] == Proof::exists);
      }
    }
    EXPECT_EQ(routed.summary.rows(), a.size());
    EXPECT_EQ(routed.summary.no_root, rootless);
    EXPECT_EQ(routed.summary.iterations, iterations);
  }

  static Point mixed_rows(std::size_t rows) {
    Point a = {0, 4, std::nan(""), 1e-30};
    std::mt19937 random(3);
    while (a.size() < rows) a.push_back(std::uniform_real_distribution(-1.0, 5.0)(random));
    std::ranges::shuffle(a, random);
    return a;
  }

  Options options_;
};

TEST_F(Routes, EveryKindOfRowEndsRightlyAndOnlyAMultipleRootGoesToTheHost) {
  const Point a = mixed_rows(300);
  Solver solver(System{root}, options_);
  const Routed routed = run(solver, {Column::of(a), {}}, a.size());
  expect_roots(a, routed);
  EXPECT_EQ(rows_left_to_host(solver.system(), {.rows = a.size(), .params = {{Column::of(a), {}}}}),
            1);
}

TEST_F(Routes, ARowsBitsDoNotDependOnItsNeighboursNorOnTheMemory) {
  const Point a = mixed_rows(300);
  Solver solver(System{root}, options_);
  const Routed whole = run(solver, {Column::of(a), {}}, a.size());
  stand_in::limit_memory(1'500'000, false);
  const Point backwards(a.rbegin(), a.rend());
  for (std::size_t first = 0; first < a.size(); first += 130) {
    const std::size_t rows = std::min<std::size_t>(130, a.size() - first);
    const Routed part = run(solver, {Column::of({&backwards[first], rows}), {}}, rows);
    for (std::size_t k = 0; k < rows; ++k) {
      const std::size_t row = a.size() - 1 - first - k;
      EXPECT_THAT(part.x[k], testing::NanSensitiveDoubleNear(whole.x[row], 0)) << a[row];
      EXPECT_EQ(part.iterations[k], whole.iterations[row]) << a[row];
    }
  }
}

TEST_F(Routes, AParamThatIsTheSameForEveryRowMayChangeBetweenBatches) {
  Solver solver(System{root}, options_);
  const Point a = {8, 10};
  for (const double top : {1.5, 1.0, 2.0}) {
    const Routed routed = run(solver, {Column::of(a), Column::constant(top)}, a.size());
    for (std::size_t row = 0; row < a.size(); ++row)
      EXPECT_EQ(routed.proofs[row], a[row] < 4 * top * top ? Proof::unique : Proof::no_root) << top;
  }
}

TEST_F(Routes, TooLittleMemoryForAStageLeavesItToTheHost) {
  const Point a = mixed_rows(200);
  stand_in::limit_memory(60'000, true);
  Solver solver(System{root}, options_);
  const Routed routed = run(solver, {Column::of(a), {}}, a.size());
  expect_roots(a, routed);
}

TEST_F(Routes, ASolverThatWasCancelledInTheMiddleOfAChunkStillWorks) {
  const Point a = mixed_rows(100);
  Solver solver(System{root}, options_);
  int calls = 0;
  const Control control{.progress = [&](std::uint64_t, std::uint64_t) {
    if (++calls == 6) throw Cancelled();
  }};
  EXPECT_THROW(run(solver, {Column::of(a), {}}, a.size(), control), Cancelled);
  expect_roots(a, run(solver, {Column::of(a), {}}, a.size()));
}

TEST_F(Routes, AnArmsHardAndUnreachablePosesStayOnTheDeviceInWellFilledWarps) {
  constexpr std::size_t side = 24;
  const std::vector params = {Column::sweep(-1.9, 1.9, side), Column::sweep(-1.7, 1.8, side, side)};
  Solver solver(
      System("param x, y; var a, b; cos(a) + 0.8*cos(a + b) = x; sin(a) + 0.8*sin(a + b) = y"),
      options_);
  const Routed routed = run(solver, params, side * side);
  for (std::size_t row = 0; row < side * side; ++row) {
    const double x = Batch().value(params[0], row);
    const double y = Batch().value(params[1], row);
    const bool is_reached = std::hypot(x, y) > 0.2 && std::hypot(x, y) < 1.8;
    ASSERT_EQ(routed.status[row] == Status::converged, is_reached) << x << " " << y;
    const double a = routed.x[2 * row];
    const double b = routed.x[2 * row + 1];
    if (!is_reached) continue;
    EXPECT_NEAR(std::cos(a) + 0.8 * std::cos(a + b), x, 1e-9);
    EXPECT_NEAR(std::sin(a) + 0.8 * std::sin(a + b), y, 1e-9);
  }
  EXPECT_GT(stand_in::ledger().counts.active_share(), 0.5);
  EXPECT_EQ(rows_left_to_host(solver.system(), {.rows = side, .params = params}), 0);
}

TEST_F(Routes, ARingAndALongBandRunAsRecordedProgramsWithoutACompilerOrALibrary) {
  // The root is y[j] = 1 + j/n, and with a negative `a` the first equation has none.
  const auto cells = [](const std::string& closing) {
    return System(
        "const n = 60; param a; var y[1..n] = 1.2; for j in 1..n: let r[j] = y[j] - 1 - j/n\n"
        "y[1]^2 + " +
        closing +
        "^2/100 = sign(a)*(1 + 1/n)^2\n"
        "for j in 2..n - 1: (3 + a^2)*r[j] + r[j]^3 = r[j - 1] + r[j + 1]\n3*r[n] = r[n - 1]");
  };
  Point a = mixed_rows(40);
  std::erase(a, 0);
  for (const std::string closing : {"r[n]", "r[2]"}) {
    for (const std::string method : {"cm6", "shamanskii4"}) {
      options_.method = method;
      Solver solver(cells(closing), options_);
      const Routed routed = run(solver, {Column::of(a)}, a.size());
      EXPECT_EQ(solver.plan({}, 1).backend, Backend::cuda);
      for (std::size_t row = 0; row < a.size(); ++row) {
        ASSERT_EQ(routed.status[row] == Status::converged, a[row] > 0) << a[row];
        for (int j = 0; a[row] > 0 && j < 60; ++j)
          EXPECT_LE(std::abs(routed.x[60 * row + j] - (1 + (j + 1) / 60.0L)),
                    routed.errors[60 * row + j]);
      }
    }
  }
  stand_in::Ledger ledger = stand_in::ledger();
  EXPECT_EQ(ledger.calls["nvrtcCompileProgram"] + ledger.calls["getrfBatched"], 0);
}

TEST_F(Routes, ARowThatTheSharedPivotsDoNotSuitIsSolvedOnTheHost) {
  // The pivots are the terms in `a`, and every unknown's root is 1/3.
  Solver solver(
      System("param a = 1; var u[1..60] = 0.4; let u[0] = u[60], u[61] = u[1]\n"
             "for j in 1..60: 8*a*(u[j] - 1/3) + 2*u[j+1] + u[j+1]^3 + 0.3*u[j-1] = 2.3/3 + 1/27"),
      options_);
  const Point a = {1, 0, 2};
  const std::vector params = {Column::of(a)};
  const Routed routed = run(solver, params, a.size());
  EXPECT_EQ(routed.summary.count(Status::converged), a.size());
  EXPECT_THAT(routed.x, testing::Each(testing::DoubleNear(1.0 / 3, 1e-10)));
  EXPECT_EQ(rows_left_to_host(solver.system(), {.rows = a.size(), .params = params}), 1);
}

/// Memory of the stand-in's second GPU.
template <class T>
class OnSecondGpu {
 public:
  OnSecondGpu(std::vector<T> values, cudaStream_t stream)
      : values_(std::move(values)), stream_(stream) {
    cudaMalloc(reinterpret_cast<void**>(&array_), bytes());
    cudaMemcpyAsync(array_, values_.data(), bytes(), cudaMemcpyHostToDevice, stream);
  }
  OnSecondGpu(const OnSecondGpu&) = delete;
  OnSecondGpu& operator=(const OnSecondGpu&) = delete;
  ~OnSecondGpu() { cudaFree(array_); }

  [[nodiscard]] std::span<T> span() const { return {array_, values_.size()}; }
  std::vector<T> read() {
    cudaMemcpyAsync(values_.data(), array_, bytes(), cudaMemcpyDeviceToHost, stream_);
    cudaStreamSynchronize(stream_);
    return values_;
  }

 private:
  [[nodiscard]] std::size_t bytes() const { return values_.size() * sizeof(T); }

  std::vector<T> values_;
  cudaStream_t stream_;
  T* array_ = nullptr;
};

TEST_F(Routes, ArraysOnAGpuAreReadOnceTheirStreamHasFilledThem) {
  const Point a = mixed_rows(200);
  Point strided;
  for (const double value : a) strided.insert(strided.end(), {value, -1});
  cudaSetDevice(1);
  cudaStream_t stream = nullptr;
  cudaStreamCreateWithFlags(&stream, cudaStreamNonBlocking);
  {
    const OnSecondGpu<double> params(strided, stream);
    OnSecondGpu<double> x(Point(a.size()), stream);
    OnSecondGpu<double> errors(Point(a.size()), stream);
    OnSecondGpu<Status> status(std::vector<Status>(a.size()), stream);
    OnSecondGpu<Proof> proofs(std::vector<Proof>(a.size()), stream);
    OnSecondGpu<std::int32_t> iterations(std::vector<std::int32_t>(a.size()), stream);
    std::vector<Column> columns = {Column::of(params.span(), 2), {}};
    const Batch batch{.rows = a.size(), .params = columns};
    const Results results{.x = x.span(),
                          .status = status.span(),
                          .iterations = iterations.span(),
                          .proof = proofs.span(),
                          .error = errors.span()};
    options_.backend = Backend::automatic;
    Solver solver(System{root}, options_);
    Routed routed(1, 0);
    routed.summary = solver.solve_on_gpu(batch, results, {1, stream});
    routed.x = x.read();
    routed.errors = errors.read();
    routed.status = status.read();
    routed.proofs = proofs.read();
    routed.iterations = iterations.read();
    expect_roots(a, routed);

    // The choice of a method reads a sample of the rows.
    Options choosing = options_;
    choosing.method = "auto";
    EXPECT_EQ(
        Solver(System{root}, choosing).solve_on_gpu(batch, results, {1, stream}).rows_by_status[0],
        routed.summary.rows_by_status[0]);

    columns[0] = Column::of(a);
    EXPECT_EQ(input_error([&] {
                solver.solve_on_gpu(batch, results, {1, stream});
              }),
              "the array for 'a' is not on GPU 1");
  }
  cudaStreamDestroy(stream);
  cudaSetDevice(0);
}

}  // namespace
}  // namespace manyroots::test
