#include <cmath>
#include <cstring>
#include <nlohmann/json.hpp>

#include "tests/support/support.hpp"

namespace manyroots::test {
namespace {

using nlohmann::json;
using Texts = std::vector<std::string>;

class Program : public testing::Test, public Workspace {};

std::pair<int, int> png_size(const std::string& png) {
  EXPECT_EQ(png.substr(1, 3), "PNG");
  const auto number = [&](std::size_t at) {
    return static_cast<unsigned char>(png.at(at + 2)) * 256 +
           static_cast<unsigned char>(png.at(at + 3));
  };
  return {number(16), number(20)};
}

TEST_F(Program, SolvesOneSystem) {
  const Outcome outcome = run("manyroots solve -e 'x^2 = 2'");
  EXPECT_EQ(outcome.status, 0);
  EXPECT_THAT(outcome.out, testing::StartsWith("x,status,iterations,residual\n"));
  EXPECT_NEAR(outcome.values("x").at(0), std::sqrt(2), 1e-10);
  EXPECT_THAT(outcome.err, HasSubstr("cm6 on cpu"));
  EXPECT_EQ(run("manyroots solve -e 'x^2 = 2' --quiet").err, "");
}

TEST_F(Program, SweepsFormAGridWithBothEnds) {
  const Outcome outcome =
      run("manyroots solve --sweep a=1:3:3 b=-pi/pi:0.1:2 -e 'param a, b, c = 7; var x; x = a + b "
          "+ c' --set c=10");
  EXPECT_EQ(outcome.values("a"), (Point{1, 1, 2, 2, 3, 3}));
  EXPECT_EQ(outcome.values("b"), (Point{-1, 0.1, -1, 0.1, -1, 0.1}));
  EXPECT_TRUE(agrees(outcome.values("x"), {10, 11.1, 11, 12.1, 12, 13.1}, 14));
}

TEST_F(Program, ALongSweepKeepsItsOrderOnAnyThreads) {
  const Outcome outcome =
      run("for t in 1 3; do manyroots solve $EXAMPLES/diode.eq --sweep IL=1:10:60001 --threads $t "
          "-o $t.csv; done; cmp 1.csv 3.csv && cat 3.csv");
  ASSERT_EQ(outcome.status, 0);
  const Point currents = outcome.values("IL");
  EXPECT_EQ(currents.size(), 60001);
  EXPECT_TRUE(std::ranges::is_sorted(currents));
  EXPECT_EQ(currents.back(), 10);
}

TEST_F(Program, TheExitStatusTellsWhatWentWrong) {
  EXPECT_EQ(run("manyroots solve -e 'x^2 + 1'").status, 3);
  EXPECT_EQ(run("manyroots roots -e 'x^2 + 1' --box -1:1").status, 3);
  EXPECT_EQ(run("manyroots --help && manyroots --version && manyroots solve --help").status, 0);
  const std::vector<std::pair<std::string, std::string>> refusals = {
      {"", "command"},
      {"slove", "Did you mean 'solve'?"},
      {"solve", "no equations"},
      {"solve absent.eq", "absent.eq"},
      {"solve 'x=1'", "-e"},
      {"solve -e 2x", "2*x"},
      {"solve -e x --metod newton", "--method"},
      {"solve -e x --backend gpu", "cuda-batched"},
      {"solve -e x --threads -1", "--threads"},
      {"solve -e x --rtol tiny", "--rtol"},
      {"solve -e x --max-iterations 0", "max-iterations"},
      {"solve -e x --sweep x=1:2", "NAME=LO:HI:COUNT"},
      {"solve -e x --sweep y=1:2:3", "'y'"},
      {"solve -e x --set y=1", "'y'"},
      {"solve -e x -o absent/out.csv", "folder"},
      {"basins -e 'x; y'", "--box"},
      {"basins -e 'x; y' --box 1:0", "low end"},
      {"basins -e x --box 0:1", "complex"},
      {"basins -e 'x; y' --box 0:1 --size 32769x1", "32,768"},
      {"basins -e 'x; y' --box 0:1 -o a.jpg", ".png"},
      {"roots -e x", "box"},
      {"trace -e x --digits 100001", "100,000"},
      {"efficiency --n 5:2", "LO:HI"}};
  for (const auto& [arguments, expected] : refusals) {
    const Outcome outcome = run("manyroots " + arguments);
    EXPECT_EQ(outcome.status, 2) << arguments;
    EXPECT_THAT(outcome.err, HasSubstr(expected)) << arguments;
    EXPECT_EQ(outcome.out, "") << arguments;
  }
}

TEST_F(Program, PrintsJsonAndSensitivities) {
  const json result = json::parse(
      run("manyroots solve -e 'param a; var x; x^2 = a' --sweep a=-1:4:2 --json --sensitivities")
          .out);
  EXPECT_EQ(result["rows"][0]["status"], "stalled");
  EXPECT_TRUE(result["rows"][0]["dx/da"].is_null());
  EXPECT_NEAR(result["rows"][1]["dx/da"].get<double>(), 0.25, 1e-10);
  EXPECT_EQ(result["statuses"]["converged"], 1);
}

TEST_F(Program, DrawsBasinsAndWritesLabels) {
  const Outcome outcome =
      run("manyroots basins $EXAMPLES/two_parabolas.eq --box x=-5:5 y=-5:5 --size 60x40 --output "
          "b.png --labels l.npy --json");
  const json summary = json::parse(outcome.out);
  EXPECT_EQ(summary["points"], 2400);
  EXPECT_EQ(summary["backend"], "cpu");
  ASSERT_EQ(summary["roots"].size(), 4);
  EXPECT_EQ(summary["roots"][2]["x"], (json{{"x", 3.0}, {"y", 2.0}}));
  EXPECT_GT(png_size(read("b.png")).first, 900);

  const std::string npy = read("l.npy");
  EXPECT_THAT(npy, HasSubstr("'descr': '<i4', 'fortran_order': False, 'shape': (40, 60)"));
  std::vector<std::int32_t> labels(2400);
  std::memcpy(labels.data(), &npy.at(npy.size() - 9600), 9600);
  // The corners: top left, top right, bottom left.
  EXPECT_EQ((std::vector{labels[0], labels[59], labels[2340]}), (std::vector{1, 2, 0}));
  EXPECT_EQ(std::ranges::count(labels, 3), summary["roots"][3]["count"]);
}

TEST_F(Program, DrawsInEveryFormatAndKeepsUsersTextAsText) {
  const std::string draw =
      "manyroots basins -e 'complex z; z^3 = 1' --box -2:2 --size 50x30 --title '<script>&\xFF' ";
  ASSERT_EQ(run(draw + "-o a.svg && " + draw + "-o a.pdf --colour iterations && " + draw +
                "-o a.png --bare")
                .status,
            0);
  EXPECT_THAT(read("a.svg"), testing::AllOf(HasSubstr("<svg"), Not(HasSubstr("<script"))));
  EXPECT_THAT(read("a.pdf"), testing::StartsWith("%PDF"));
  EXPECT_EQ(png_size(read("a.png")), std::pair(50, 30));
}

TEST_F(Program, TracesInEveryFormat) {
  const json result = json::parse(
      run("manyroots trace $EXAMPLES/problem2.eq --digits 2000 --json --plot p.png").out);
  EXPECT_NEAR(result["order"].get<double>(), 5, 0.05);
  EXPECT_EQ(result["iterates"][0]["k"], 0);
  EXPECT_THAT(
      result["iterates"].back()["x"][0].get<std::string>(),
      testing::AllOf(testing::StartsWith("0.07654392721472"), testing::SizeIs(testing::Gt(1990))));
  EXPECT_GT(png_size(read("p.png")).first, 900);
  EXPECT_EQ(run("manyroots trace -e 'x^2 = 2' --method newton --format csv").values("x").at(1),
            1.5);
  EXPECT_THAT(run("manyroots trace -e 'x_a^2 = 2' -o t.tex; cat t.tex").out,
              testing::AllOf(HasSubstr("\\begin{tabular}"), HasSubstr("x\\_a")));
}

TEST_F(Program, ComparesMethodsAndTheirEfficiency) {
  const json compared = json::parse(
      run("manyroots compare -e 'complex z; z^3 = 1' --box -2:2 --size 40 --json -o c.png").out);
  EXPECT_NEAR(compared["methods"][0]["order"].get<double>(), 6, 0.05);
  EXPECT_GT(png_size(read("c.png")).first, 900);
  const Outcome outcome = run("manyroots efficiency --n 20:21 -o e.svg");
  EXPECT_THAT(outcome.out,
              testing::StartsWith("n,method,model,order,cost,index\n20,cm6,paper,6,11600,"));
  EXPECT_THAT(outcome.err, HasSubstr("cm6 wins from n = 21"));
  EXPECT_THAT(run("manyroots solve $EXAMPLES/diode.eq --method auto").err,
              HasSubstr("picked by auto"));
}

TEST_F(Program, ReproducesThePaper) {
  const Outcome outcome = run("manyroots paper -o paper; ls paper");
  for (const char* fact : {"2.2768666526192437", "5.9950", "5.7499", "0.07654392721472", "2.000",
                           "n = 21", "efficiency.png"})
    EXPECT_THAT(outcome.out, HasSubstr(fact));
}

TEST_F(Program, SaysWhyAGpuIsMissingAndNeverSubstitutesForOneByName) {
  const ScopedVariable hidden("CUDA_VISIBLE_DEVICES", "-1");
  const Outcome listed = run("manyroots devices --check");
  EXPECT_EQ(listed.status, 0);
  EXPECT_THAT(listed.out,
              testing::AllOf(testing::ContainsRegex("cuda-batched +unusable +.*(driver|module)"),
                             HasSubstr("cpu: 28 of 28")));
  const Outcome refused = run("manyroots solve -e x --backend cuda");
  EXPECT_EQ(refused.status, 1);
  EXPECT_EQ(refused.out, "");
}

TEST_F(Program, ShowsProgressOnlyOnATerminal) {
  const std::string slow =
      "manyroots basins $EXAMPLES/two_parabolas.eq --box -5:5 --size 32768 --threads 1";
  EXPECT_THAT(run("export EXAMPLES; script -qc 'timeout 5 " + slow + "' /dev/null").out,
              HasSubstr("%"));
  EXPECT_THAT(run("timeout 1 " + slow).err, Not(HasSubstr("%")));
}

}  // namespace
}  // namespace manyroots::test
