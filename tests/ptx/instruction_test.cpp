// Single instructions. The expected values follow from the PTX manual's definitions and IEEE 754.

#include <fmt/format.h>
#include <gtest/gtest.h>

#include <bit>
#include <cmath>

#include "tests/ptx/test_kernel.hpp"

namespace ptx {
namespace {

/// What the instructions leave in `r` (32 bits), `d` (64 bits) or `p`, by the register's name.
std::uint64_t value_of(char name, const std::string& instructions) {
  const char* copy = name == 'r' ? "cvt.u64.u32 d, r;" : name == 'p' ? "selp.u64 d, 1, 0, p;" : "";
  return TestKernel(instructions + ";" + copy).run(1)[0];
}

using Cases = std::vector<std::pair<std::string, std::uint64_t>>;

void expect_values(char name, const Cases& cases) {
  for (const auto& [instructions, expected] : cases)
    EXPECT_EQ(value_of(name, instructions), expected) << instructions;
}

TEST(PtxInstructions, Integers) {
  expect_values('r', {{"add.s32 r, 0x7FFFFFFF, 2", 0x80000001},
                      {"mul.hi.s32 r, -2, 3", 0xFFFFFFFF},
                      {"mul.hi.u32 r, -2, 3", 2},
                      {"mad.lo.s32 r, -2, 3, 7", 1},
                      {"div.s32 r, -7, 2", 0xFFFFFFFD},
                      {"rem.s32 r, -7, 2", 0xFFFFFFFF},
                      {"div.u32 r, -7, 2", 0x7FFFFFFC},
                      {"min.s32 r, -1, 1", 0xFFFFFFFF},
                      {"min.u32 r, -1, 1", 1},
                      {"abs.s32 r, -5", 5},
                      {"shl.b32 r, 1, 32", 0},
                      {"shr.s32 r, -8, 99", 0xFFFFFFFF},
                      {"shr.u32 r, -8, 1", 0x7FFFFFFC},
                      {"add.u32 r, -1, 3; shr.u32 r, r, 1", 1},
                      {"shf.l.wrap.b32 r, 0xF0000000, 1, 36", 0x1F},
                      {"shf.r.clamp.b32 r, 5, 9, 40", 9},
                      {"popc.b64 r, -1", 64},
                      {"clz.b32 r, 1", 31},
                      {"brev.b32 r, 3", 0xC0000000},
                      {"bfind.u32 r, 0", 0xFFFFFFFF},
                      {"bfind.s32 r, -5", 2},
                      {"bfind.shiftamt.u32 r, 16", 27},
                      {"bfe.s32 r, 0xA0, 4, 4", 0xFFFFFFFA},
                      {"bfe.u32 r, 0xA0, 4, 4", 0xA},
                      {"bfi.b32 r, 0xFF5, 0x1234, 4, 4", 0x1254},
                      {"prmt.b32 r, 0x33221180, 0x77665544, 0x8073", 0xFF807733},
                      {"lop3.b32 r, 0xF0, 0xCC, 0xAA, 0x1A", 0x1A},
                      {"cvt.s32.s8 r, 0x180", 0xFFFFFF80},
                      {"add.cc.u32 r, -1, 1; addc.u32 r, 5, 0", 6},
                      {"sub.cc.u32 r, 0, 1; subc.u32 r, 5, 0", 4},
                      {"mad.lo.cc.u32 r, -1, -1, -1; madc.hi.u32 r, -1, -1, 0", 0xFFFFFFFF},
                      {"mov.b64 {_, r}, 0x1234567800000009", 0x12345678}});
  expect_values('d', {{"mul.wide.s32 d, -2, 3", -6ULL},
                      {"mul.wide.u32 d, -1, 2", 0x1FFFFFFFE},
                      {"mul.hi.u64 d, -1, -1", -2ULL},
                      {"cvt.s64.s32 d, 0x80000000", 0xFFFFFFFF80000000},
                      {"mov.b64 d, {-1, 2}", 0x2FFFFFFFF}});
}

TEST(PtxInstructions, Comparisons) {
  expect_values('p', {{"setp.lt.s32 p, -1, 0", 1},
                      {"setp.lt.u32 p, -1, 0", 0},
                      {"setp.hs.u64 p, 4, 4", 1},
                      {"setp.ne.f32 p, 0f7FC00000, 1.0", 0},
                      {"setp.neu.f32 p, 0f7FC00000, 1.0", 1},
                      {"setp.ge.f32 p, 0f7FC00000, 1.0", 0},
                      {"setp.geu.f32 p, 0f7FC00000, 1.0", 1},
                      {"setp.gtu.f64 p, 1.0, 1.0", 0},
                      {"setp.eq.ftz.f32 p, 0f00000001, 0.0", 1},
                      {"mov.pred p, 0; setp.eq.or.s32 p, 1, 2, !p", 1},
                      {"setp.eq.s32 _|p, 1, 2", 1},
                      {"testp.subnormal.f64 p, 0d0000000000000001", 1},
                      {"mov.pred p, -1; not.pred p, p", 0}});
}

TEST(PtxInstructions, RoundingAndConversions) {
  expect_values('d',
                {{"div.rn.f64 d, 1.0, 3.0", 0x3FD5555555555555},
                 {"div.rp.f64 d, 1.0, 3.0", 0x3FD5555555555556},
                 {"div.rm.f64 d, -1.0, 3.0", 0xBFD5555555555556},
                 {"sqrt.rz.f64 d, 2.0", 0x3FF6A09E667F3BCC},
                 {"sqrt.rn.f64 d, 2.0", 0x3FF6A09E667F3BCD},
                 {"add.rp.f64 d, 1.0, 0d0000000000000001", 0x3FF0000000000001},
                 {"add.rp.f64 d, 1.0, 1.0; add.f64 d, d, 0d0000000000000001", 0x4000000000000000},
                 {"sub.rm.f64 d, 1.0, 1.0", 0x8000000000000000},
                 {"min.f64 d, 0.0, -0.0", 0x8000000000000000},
                 {"max.f64 d, 0d7FF8000000000000, 2.0", 0x4000000000000000},
                 {"copysign.f64 d, -1.0, 2.0", 0xC000000000000000},
                 {"cvt.rni.f64.f64 d, 2.5", 0x4000000000000000},
                 {"cvt.rz.f64.u64 d, -1", 0x43EFFFFFFFFFFFFF},
                 {"cvt.rn.f64.s32 d, 0xFFFFFFFE", 0xC000000000000000},
                 {"cvt.rzi.u64.f64 d, -3.0", 0}});
  expect_values('r', {{"fma.rm.f32 r, 0f3F800001, 0f3F800001, 0.0", 0x3F800002},
                      {"fma.rp.f32 r, 0f3F800001, 0f3F800001, 0.0", 0x3F800003},
                      {"cvt.rz.f32.f64 r, 0.1", 0x3DCCCCCC},
                      {"cvt.rn.f32.f64 r, 0.1", 0x3DCCCCCD},
                      {"mul.f32 r, 0f00800000, 0.5", 0x00400000},
                      {"mul.ftz.f32 r, 0f00800000, 0.5", 0},
                      {"div.rn.f32 r, 0.0, 0.0", 0x7FFFFFFF},
                      {"cvt.sat.f32.f32 r, 7.0", 0x3F800000},
                      {"cvt.rmi.s32.f32 r, -0.5", 0xFFFFFFFF},
                      {"cvt.rzi.s32.f32 r, 0f7F000000", 0x7FFFFFFF},
                      {"cvt.rzi.s32.f32 r, 0f7FC00000", 0}});
}

// Which of these ptxas fuses was read from its machine code for sm_80.
TEST(PtxInstructions, AProductIsFusedIfOnlyPlainSumsReadIt) {
  // (1 + 2⁻³⁰)² is 1 + 2⁻²⁹ + 2⁻⁶⁰, and rounding drops the last term.
  const auto rest = [](const std::string& multiply, const std::string& then) {
    const std::string before = ".reg .f64 m, n; mov.b64 e, 0d3FF0000000800000;";
    return std::bit_cast<double>(value_of('d', fmt::format("{0} {1} m, {2}, {2}; {3}", before,
                                                           multiply, "0d3FF0000000400000", then)));
  };
  EXPECT_EQ(rest("mul.f64", "sub.f64 d, m, e"), 0x1p-60);
  EXPECT_EQ(rest("mul.f64", "add.f64 n, m, e; sub.f64 d, e, m"), -0x1p-60);
  EXPECT_EQ(rest("mul.f64", "neg.f64 n, m; add.f64 d, e, n"), -0x1p-60);
  EXPECT_EQ(rest("mul.rn.f64", "sub.f64 d, m, e"), 0);
  EXPECT_EQ(rest("mul.f64", "sub.rn.f64 d, m, e"), 0);
  EXPECT_EQ(rest("mul.f64", "sub.f64 d, m, e; mul.f64 n, m, m"), 0);
  EXPECT_EQ(rest("mul.f64", "mov.f64 m, e; sub.f64 d, m, e"), 0);
}

TEST(PtxInstructions, ApproximationsUseTheirAllowedErrorAndNoMore) {
  struct Case {
    std::string opcode;
    double (*exact)(double);
    /// For results from 1 to 2, or absolute.
    double error;
  };
  // Thread t takes 1/2 + t/2048.
  for (const auto& [opcode, exact, error] :
       {Case{"rcp.approx.f32", [](double x) { return 1 / x; }, 0x1p-23},
        Case{"ex2.approx.ftz.f32", [](double x) { return std::exp2(x); }, 0x1p-22},
        Case{"lg2.approx.f32", [](double x) { return std::log2(x); }, 0x1p-22},
        Case{"sin.approx.f32", [](double x) { return std::sin(x); }, std::exp2(-20.5)}}) {
    const std::vector<std::uint64_t> results =
        TestKernel("cvt.rn.f32.u32 r, t; fma.rn.f32 r, r, 0f3A000000, 0.5;" + opcode +
                   " r, r; cvt.f64.f32 d, r;")
            .run(1024);
    double worst = 0;
    for (std::size_t t = 0; t < results.size(); ++t)
      worst = std::max(worst, std::abs(std::bit_cast<double>(results[t]) -
                                       exact(0.5 + static_cast<double>(t) / 2048)));
    EXPECT_LE(worst, error) << opcode;
    EXPECT_GT(worst, 0.75 * error) << opcode;
  }
  const std::uint64_t third = value_of('d', "rcp.approx.ftz.f64 d, 3.0");
  EXPECT_TRUE(third == 0x3FD5555500000000 || third == 0x3FD5555600000000);
}

TEST(PtxInstructions, AnUnknownOneStopsTheKernelBeforeItRuns) {
  for (const std::string opcode : {"frobnicate.b32", "add.f16", "add.sat.s32", "min.NaN.f32"}) {
    EXPECT_THAT(TestKernel("ret;\n" + opcode + " r, r, r;").fault(1),
                testing::HasSubstr("does not know the instruction '" + opcode + "'"));
  }
}

}  // namespace
}  // namespace ptx
