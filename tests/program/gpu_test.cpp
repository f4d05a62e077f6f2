#include <fmt/format.h>

#include <cmath>
#include <nlohmann/json.hpp>

#include "tests/support/support.hpp"

namespace manyroots::test {
namespace {

/// The real NVRTC, which needs no GPU.
class Nvrtc : public testing::Test, public Workspace {
 protected:
  void SetUp() override {
    if (!std::filesystem::exists(MANYROOTS_PROGRAM_FOLDER "/lib/manyroots/cuda.so"))
      GTEST_SKIP() << "it needs the CUDA toolkit";
  }

  static Kernel problem2(int unknowns, Precision precision) {
    Options options;
    options.safeguard = false;
    options.precision = precision;
    return compile_kernel(
        System::from_file(example("problem2"), {{"n", std::to_string(unknowns + 1)}}), options,
        "sm_80");
  }

  static std::size_t count(const std::string& ptx, const std::string& word) {
    return split(ptx, word).size() - 1;
  }

  const ScopedVariable cache_{"XDG_CACHE_HOME", path("cache")};
};

/// In a sample, each method meets only one architecture.
void compile_methods_for_architectures(bool is_sample) {
  const System small("param a; var x in [0, inf], y; x^2 + y = a; x*y = 1");
  const System functions(
      "var x; sin(x) + cos(x) + tan(x) + asin(x) + acos(x) + atan(x) + atan2(x, 2) + sinh(x) + "
      "cosh(x) + tanh(x) + exp(x) + expm1(x) + log(x) + log1p(x) +"
      "log10(x) + sqrt(x) + cbrt(x) + abs(x) + sign(x) + min(x, 1) + max(x, 1e999) + erf(x) + x^x "
      "+ if(x < 1, x, 0/0) + if(x <= 2, 1, if(x == 3, x, pi))");
  std::vector<std::string> architectures = {"sm_75", "sm_80", "sm_90", "sm_120"};
  // sm_120 came with CUDA 12.8.
  if (testing::Value(devices().cuda_versions, testing::ContainsRegex("NVRTC 12\\.[0-7],")))
    architectures.pop_back();
  // Each method meets each architecture, and each of those both precisions.
  for (std::size_t a = 0; a < architectures.size(); ++a) {
    Options options;
    for (std::size_t m = 0; m < method_names().size(); ++m) {
      if (is_sample && m % architectures.size() != a) continue;
      options.method = method_names()[m];
      options.precision = (is_sample ? m / architectures.size() : a + m) % 2 == 0
                              ? Precision::float64
                              : Precision::float32;
      const Kernel kernel =
          compile_kernel(options.method == "newton" ? functions : small, options, architectures[a]);
      EXPECT_TRUE(kernel.cubin.starts_with("\177ELF") && kernel.registers > 0)
          << architectures[a] << " " << options.method;
    }
    options.backend = Backend::cuda_batched;
    EXPECT_THAT(compile_kernel(small, options, architectures[a]).ptx,
                HasSubstr("manyroots_jacobian"));
  }
}

TEST_F(Nvrtc, CompilesEveryMethodFunctionPrecisionAndArchitecture) {
  compile_methods_for_architectures(true);
}

TEST_F(Nvrtc, CompilesEveryMethodForEachArchitecture) { compile_methods_for_architectures(false); }

TEST_F(Nvrtc, SmallSystemsStayInRegistersAndFloatKernelsHaveNoDouble) {
  for (const int unknowns : {2, 4})
    EXPECT_EQ(problem2(unknowns, Precision::float64).local_bytes, 0);
  const Kernel in_float = problem2(6, Precision::float32);
  EXPECT_EQ(in_float.local_bytes, 0);
  EXPECT_THAT(in_float.ptx, testing::AllOf(HasSubstr(".f32"), Not(HasSubstr(".f64"))));
  // Reducing a huge argument of a sine takes a table in local memory, so the figure can be seen to
  // rise.
  EXPECT_GT(compile_kernel(System("sin(x)")).local_bytes, 0);
}

TEST_F(Nvrtc, DenseSystemsOfUpTo32UnknownsNeedNoLocalMemory) {
  for (const auto& [n, threads] : {std::pair(5, 8), {32, 32}}) {
    const auto report = nlohmann::json::parse(
        run(fmt::format("manyroots kernel $EXAMPLES/chandrasekhar.eq --set n={} --safeguard off "
                        "--arch sm_80 --json",
                        n))
            .out);
    EXPECT_EQ(report["threads_a_system"], threads);
    EXPECT_EQ(report["local_bytes"], 0) << n;
  }
}

TEST_F(Nvrtc, ProductsOfParamsAreNotFused) {
  Options options;
  options.method = "newton";
  for (const Backend backend : {Backend::cuda, Backend::cuda_batched}) {
    options.backend = backend;
    const auto rounded_products = [&](const std::string& declarations) {
      const System system(declarations + "; x = 1 + if(a*b - c*b > 0, 1, 0)");
      // Neither NVRTC nor ptxas may fuse an instruction that names its rounding.
      return count(compile_kernel(system, options, "sm_80").ptx, "mul.rn.f64");
    };
    EXPECT_GE(rounded_products("param a = 0.1, b, c = 0.1; var x"), 2);
    EXPECT_EQ(rounded_products("param a = 0.1, c = 0.1; var x; let b = x"), 0);
  }
}

TEST_F(Nvrtc, OneCopyOfAFunctionServesManyCallsAndAllElseIsInlined) {
  const auto ptx = [](int terms) {
    Options options;
    options.method = "newton";
    return compile_kernel(System(fmt::format("var x; sum(j in 1..{}, exp(j*x)) = 9", terms)),
                          options, "sm_80")
        .ptx;
  };
  const std::string few = ptx(2);
  const std::string many = ptx(16);
  EXPECT_EQ(count(few, ".func"), 0);
  // Each copy of exp begins by multiplying with 1/log(2).
  const std::string constant = "0d3FF71547652B82FE";
  EXPECT_GT(count(many, constant), 0);
  EXPECT_LE(count(many, constant), 2);
}

TEST_F(Nvrtc, ASystemThatWouldCompileSlowlyRunsInAMoreGeneralForm) {
  const auto sines = [](int each) {
    return System(
        fmt::format("var x[1..4]; for i in 1..4: x[i] = sum(j in 1..{}, sin(i*x[i] + "
                    "x[5 - i]/(j + 1)))",
                    each));
  };
  const Kernel kernel = compile_kernel(sines(32), {}, "sm_80");
  EXPECT_EQ(kernel.backend, Backend::cuda);
  EXPECT_EQ(kernel.threads_a_system, 8);
  // The equations are data to that kernel.
  EXPECT_TRUE(compile_kernel(sines(33), {}, "sm_80").cached);
  Options batched;
  batched.backend = Backend::cuda_batched;
  EXPECT_THAT(compile_kernel(sines(32), batched, "sm_80").ptx,
              testing::AllOf(HasSubstr("manyroots_jacobian"), Not(HasSubstr("manyroots_spread"))));
  EXPECT_THAT(input_error([&] { return compile_kernel(sines(500)); }), HasSubstr("interprets"));
}

TEST_F(Nvrtc, OnlyTheListOfDevicesLoadsTheLibrariesOfLinearAlgebra) {
  const std::string traced = "LD_DEBUG=files manyroots ";
  EXPECT_THAT(run(traced + "solve -e 'x = 1' --backend cuda --device all").err,
              testing::AllOf(HasSubstr("libnvrtc"), Not(HasSubstr("libcublas")),
                             Not(HasSubstr("libcusolver"))));
  // This also finds each of their functions.
  const Outcome listed = run(traced + "devices");
  EXPECT_THAT(listed.err, HasSubstr("libcusolver"));
  EXPECT_THAT(listed.out, Not(HasSubstr("cannot load")));
}

TEST_F(Nvrtc, TheCacheSurvivesDamageAndLackOfRoom) {
  const auto is_cached = [&](const std::string& options, const std::string& before = "") {
    const Outcome outcome =
        run(before +
            "manyroots kernel -e 'param secret = 2; var x; x^2 = secret' --method newton --json " +
            options);
    EXPECT_EQ(outcome.status, 0) << outcome.err;
    return nlohmann::json::parse(outcome.out)["cached"].get<bool>();
  };
  EXPECT_FALSE(is_cached("", "ulimit -f 1; "));
  EXPECT_EQ(run("ls cache/manyroots").out, "");
  EXPECT_FALSE(is_cached("-o k.cu"));
  EXPECT_THAT(read("k.cu"), testing::AllOf(HasSubstr("__global__"), Not(HasSubstr("secret"))));
  EXPECT_TRUE(is_cached("--set secret=3 --rtol 1e-6"));
  EXPECT_FALSE(is_cached("--arch sm_90"));
  EXPECT_EQ(run("stat -c %a cache/manyroots").out, "700\n");
  EXPECT_FALSE(is_cached("",
                         "for f in cache/manyroots/*; do printf '\\377damage' | dd of=$f bs=1 "
                         "seek=60000 conv=notrunc 2>/dev/null; done; "));
  EXPECT_TRUE(is_cached(""));
  EXPECT_FALSE(is_cached("", "XDG_CACHE_HOME=$PWD/k.cu "));
}

/// A real GPU, or the stand-in.
class OnGpu : public testing::Test, public Workspace {
 protected:
  void SetUp() override {
    const BackendReport gpu = devices().backends.back();
    if (!gpu.usable) GTEST_SKIP() << gpu.detail;
  }
};

TEST_F(OnGpu, TheCheckPasses) {
  const Outcome outcome = run("manyroots devices --check --device 0");
  EXPECT_EQ(outcome.status, 0) << outcome.out;
  EXPECT_THAT(outcome.out, testing::AllOf(HasSubstr("cuda on GPU 0: 28 of 28"),
                                          HasSubstr("cuda-batched on GPU 0: 28 of 28")));
}

TEST_F(OnGpu, FitsAgreeWithTheReference) {
  // An easy row, a missing sample, a minimum on the bound, exact data, no amplitude, and no data.
  write("in.csv",
        "y[0],y[1],y[2],y[3],y[4]\n5,3.1,1.9,1.6,1.2\n5,,1.9,1.6,1.2\n5,2,0.5,-0.4,-0.6\n"
        "4,2,1,0.5,0.25\n1,1,1,1,1\n1,,,,\n");
  const std::string command =
      "manyroots fit -e 'param y[0..4]; var A, k, c in [0, inf]; for t in 0..4: A*exp(-k*t) + c = "
      "y[t]' --input in.csv --backend ";
  const Outcome outcome = run(command + "cuda");
  EXPECT_THAT(outcome.err, HasSubstr("on cuda ("));
  ASSERT_THAT(outcome.column("status"), testing::ElementsAre("converged", "converged", "converged",
                                                             "converged", "singular", "bad_input"));
  const Outcome reference = run(command + "reference");
  for (const char* name : {"A", "k", "c", "stderr(k)"}) {
    for (int row = 0; row < 4; ++row)
      EXPECT_NEAR(outcome.values(name)[row], reference.values(name)[row], 1e-9) << name;
  }
}

TEST_F(OnGpu, RoundingDecidesNoBranch) {
  for (const std::string backend : {"cuda", "cuda-batched"}) {
    const Outcome outcome = run(
        "manyroots solve -e 'param a = 0.1, b, c = 0.1; var x; x = 1 + if(a*b - c*b > 0, 1, 0)' "
        "--sweep b=0.1:0.9:50 --backend " +
        backend);
    EXPECT_THAT(outcome.values("x"), testing::AllOf(testing::SizeIs(50), testing::Each(1)));
  }
}

TEST_F(OnGpu, EveryCommandAgreesWithTheReference) {
  write("in.csv", "id,IL\na,2\nb,\nc,9\n");
  for (const std::string backend : {"cuda", "cuda-batched"}) {
    for (const auto& [command, column] :
         {std::pair("solve $EXAMPLES/diode.eq --sweep IL=1:10:999", "vd"),
          {"roots $EXAMPLES/two_parabolas.eq --box -5:5 --starts 300", "x"}}) {
      const Outcome outcome =
          run(fmt::format("manyroots {} --backend {} --device all", command, backend));
      EXPECT_THAT(outcome.err, HasSubstr(fmt::format("on {} (", backend)));
      EXPECT_TRUE(
          agrees(outcome.values(column),
                 run(fmt::format("manyroots {} --backend reference", command)).values(column), 9.9))
          << command;
    }
    EXPECT_THAT(run("manyroots solve $EXAMPLES/diode.eq --input in.csv --backend " + backend)
                    .column("status"),
                testing::ElementsAre("converged", "bad_input", "converged"));
    const auto basins = nlohmann::json::parse(run("manyroots basins -e 'x^2 = 1; y^2 = 4' --method "
                                                  "newton --box -3:3 --size 30 --json --backend " +
                                                  backend)
                                                  .out);
    EXPECT_EQ(basins["backend"], backend);
    for (const int root : {0, 1, 2, 3}) EXPECT_EQ(basins["roots"][root]["count"], 225);
  }
  EXPECT_EQ(run("manyroots solve -e x --backend cuda --device 99").status, 2);
}

}  // namespace
}  // namespace manyroots::test
