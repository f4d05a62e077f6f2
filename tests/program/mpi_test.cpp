#include <fmt/format.h>

#include "tests/support/support.hpp"

namespace manyroots::test {
namespace {

class Mpi : public testing::Test, public Workspace {
 protected:
  void SetUp() override {
    const bool is_built = std::filesystem::exists(MANYROOTS_PROGRAM_FOLDER "/lib/manyroots/mpi.so");
    if (!is_built || run("mpirun --version").status != 0) GTEST_SKIP() << "it needs Open MPI";
  }

  static std::string ranks(int count) {
    return fmt::format("timeout 120 mpirun --allow-run-as-root --oversubscribe -n {} ", count);
  }

  void expect_same_bytes(const std::string& command,
                         const std::vector<std::string>& outputs) const {
    const Outcome alone = run(command);
    std::vector<std::string> expected(outputs.size());
    std::ranges::transform(outputs, expected.begin(),
                           [&](const std::string& name) { return read(name); });
    for (const int count : {2, 3}) {
      for (const std::string& name : outputs) std::filesystem::remove(path(name));
      const Outcome shared = run(ranks(count) + command);
      EXPECT_EQ(shared.status, alone.status) << shared.err;
      EXPECT_THAT(shared.err, HasSubstr(fmt::format("{} ranks", count)));
      EXPECT_TRUE(shared.out == alone.out);
      for (std::size_t k = 0; k < outputs.size(); ++k)
        EXPECT_TRUE(!expected[k].empty() && read(outputs[k]) == expected[k]) << outputs[k];
    }
  }
};

TEST_F(Mpi, SweepsGiveTheSameBytes) {
  expect_same_bytes(
      "manyroots solve $EXAMPLES/diode.eq --sweep IL=1:10:200003 --method auto -o out.npy",
      {"out.npy"});
}

TEST_F(Mpi, FitsGiveTheSameBytes) {
  run("(echo id,t,y; seq 90000 | awk '{print int($1/3) \",\" $1 % 3 \",\" $1 % 7}') > in.csv");
  expect_same_bytes(
      "manyroots fit -e 'param t, y; var a; a*(t + 1) = y' --input in.csv --group id -o out.csv",
      {"out.csv"});
}

TEST_F(Mpi, TablesGiveTheSameBytesEvenFromStandardInput) {
  run("(echo id,IL; seq 50000 | sed 's/.*/row &,1.&/'; echo bad,) > in.csv");
  expect_same_bytes("manyroots solve $EXAMPLES/diode.eq --input - -o out.csv < in.csv",
                    {"out.csv"});
}

TEST_F(Mpi, BasinsAndRootsGiveTheSameBytes) {
  expect_same_bytes(
      "manyroots basins -e 'complex z; z^3 = 1' --box -2:2 --size 400 -o out.png --labels out.npy",
      {"out.png", "out.npy"});
  expect_same_bytes("manyroots roots -e 'sin(x); y^2 = x' --box -30:30", {});
  expect_same_bytes("manyroots roots -e '(x - 1)^2*(x + 1)' --box -3:3", {});
  expect_same_bytes(
      "manyroots roots -e 'param a; var x; x^3 - x = a' --box -9:9 --sweep a=-1:1:9000 -o out.csv",
      {"out.csv"});
}

TEST_F(Mpi, AnErrorOnOneRankEndsTheJobAndLeavesNoFile) {
  run("mkdir good bad; cp $EXAMPLES/diode.eq good");
  const std::string command = "manyroots solve diode.eq --sweep IL=1:10:1e7 -o ../out.csv";
  const Outcome outcome =
      run(ranks(1) + "-wdir $PWD/good " + command + " : -n 1 -wdir $PWD/bad " + command);
  EXPECT_EQ(outcome.status, 2);
  EXPECT_THAT(outcome.err, HasSubstr("rank 1: cannot read the equations"));
  EXPECT_EQ(files(), (std::vector<std::string>{"bad", "good"}));
}

}  // namespace
}  // namespace manyroots::test
