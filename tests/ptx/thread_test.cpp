// Threads that part, meet and share memory, as the PTX manual defines it.

#include <numeric>
#include <set>

#include "tests/ptx/test_kernel.hpp"

namespace ptx {
namespace {

using testing::HasSubstr;

/// The instructions leave their result in `r`.
template <class Expected>
void expect_each(unsigned threads, const std::string& body, const Expected& expected,
                 const std::string& before = "") {
  const auto results = TestKernel(body + "; cvt.u64.u32 d, r;", before).run(threads);
  for (unsigned t = 0; t < threads; ++t)
    ASSERT_EQ(results[t], static_cast<unsigned>(expected(t))) << "thread " << t << " of " << body;
}

TEST(PtxThreads, ShufflesStayWithinTheirSegments) {
  // A width of 8 is 0x1800, with 0x1F added except for `up`.
  expect_each(32, "shfl.sync.idx.b32 r, t, 11, 0x181F, -1",
              [](unsigned t) { return t / 8 * 8 + 3; });
  expect_each(32, "shfl.sync.up.b32 r, t, 2, 0x1800, -1",
              [](unsigned t) { return t % 8 < 2 ? t : t - 2; });
  expect_each(32, "shfl.sync.down.b32 r|p, t, 3, 0x101F, -1; selp.u32 r, r, 99, p",
              [](unsigned t) { return t % 16 < 13 ? t + 3 : 99; });
  expect_each(64, "mov.u32 r, t; shfl.sync.bfly.b32 r, r, 5, 31, -1",
              [](unsigned t) { return t ^ 5; });
}

TEST(PtxThreads, GroupsOfLanesVoteMatchAndReduceByThemselves) {
  const std::string in_eights = "and.b32 s, t, 24; shl.b32 s, 255, s; rem.u32 r, t, 3;";
  const auto group = [](unsigned t) { return 255U << (t & 24); };
  constexpr unsigned thirds = 0x49249249;
  expect_each(32, in_eights + "setp.eq.u32 p, r, 0; vote.sync.ballot.b32 r, p, s",
              [&](unsigned t) { return thirds & group(t); });
  expect_each(32,
              in_eights + "setp.eq.u32 p, t, 9; vote.sync.all.pred p, !p, s; selp.u32 r, 1, 0, p",
              [](unsigned t) { return t / 8 != 1; });
  expect_each(32, in_eights + "match.any.sync.b32 r, r, s",
              [&](unsigned t) { return thirds << t % 3 & group(t); });
  expect_each(32, in_eights + "redux.sync.add.u32 r, t, s",
              [](unsigned t) { return t / 8 * 64 + 28; });
  expect_each(32, in_eights + "sub.s32 r, t, 4; redux.sync.min.s32 r, r, s",
              [](unsigned t) { return t / 8 * 8 - 4; });
}

TEST(PtxThreads, LanesMeetAcrossBranchesAndDoNotWaitForThoseThatExited) {
  expect_each(32, R"(and.b32 r, t, 1; setp.eq.u32 p, r, 0; @p bra even;
                     add.u32 s, t, 100; shfl.sync.bfly.b32 r, s, 1, 31, -1; bra done;
                     even: shfl.sync.bfly.b32 r, t, 1, 31, -1;
                     done: mov.u32 s, 0)",
              [](unsigned t) { return t % 2 == 0 ? t + 101 : t - 1; });
  expect_each(20, "setp.ge.u32 p, t, 5; @p exit; vote.sync.ballot.b32 r, !p, -1",
              [](unsigned t) { return t < 5 ? 31 : 0; });
}

TEST(PtxThreads, AWrongMaskIsAFault) {
  EXPECT_THAT(TestKernel("bar.warp.sync 0xFFFF;").fault(32), HasSubstr("not in its own mask"));
  EXPECT_THAT(
      TestKernel("setp.lt.u32 p, t, 16; selp.u32 s, -1, 0xFFFF8000, p; bar.warp.sync s;").fault(32),
      HasSubstr("waits for ever"));
}

TEST(PtxThreads, BarriersOrderSharedMemory) {
  const auto mirror = [](const std::string& barrier, int partner) {
    return "mad.lo.u32 s, t, 4, table; st.shared.u32 [s], t;" + barrier + "xor.b32 s, t, " +
           std::to_string(partner) + "; mad.lo.u32 s, s, 4, table; ld.shared.u32 r, [s]";
  };
  const std::string table = ".shared .align 4 .b8 table[512];";
  expect_each(
      128, mirror("bar.sync 0;", 127), [](unsigned t) { return 127 - t; }, table);
  expect_each(
      128, mirror("bar.warp.sync -1;", 31), [](unsigned t) { return t ^ 31; }, table);
  expect_each(70, "setp.lt.u32 p, t, 45; bar.red.popc.u32 r, 0, p", [](unsigned) { return 45; });
  for (const std::string& racing :
       {mirror("", 1), mirror("bar.warp.sync -1;", 32), mirror("vote.sync.any.pred p, p, -1;", 1),
        mirror("bar.sync 0;", 1) + "; mad.lo.u32 s, t, 4, table; st.shared.u32 [s], r"})
    EXPECT_THAT(TestKernel(racing + ";", table).fault(64), HasSubstr("races")) << racing;
}

TEST(PtxThreads, EachSpaceIsReachedDirectlyAndByGenericAddresses) {
  expect_each(64, R"(.local .align 8 .b8 own[8]; st.local.v2.u32 [own], {7, t};
                     cvta.local.u64 e, own; ld.u32 r, [e+4])",
              [](unsigned t) { return t; });
  expect_each(
      4, "cvt.u64.u32 e, t; add.u64 e, e, primes; ld.const.s8 r, [e]",
      [](unsigned t) {
        return std::array{2, 3, -5, 0}[t];
      },
      ".const .b8 primes[4] = {2, 3, 251};");
  TestKernel dynamic("cvta.shared.u64 e, room; mad.wide.u32 e, t, 8, e; ld.u64 d, [e];",
                     ".extern .shared .align 16 .b8 room[];");
  dynamic.dynamic_shared_bytes = 32;
  EXPECT_THAT(dynamic.run(4), testing::Each(~0ULL));
  EXPECT_THAT(dynamic.fault(5), HasSubstr("outside every allocation"));
}

TEST(PtxThreads, ABadAddressIsAFault) {
  for (const auto& [body, problem] : std::vector<std::pair<std::string, std::string>>{
           {"ld.global.u32 r, [out+2];", "misaligned"},
           {"ld.global.v2.u32 {r, s}, [out+4];", "misaligned"},
           {"ld.global.u8 r, [out+16];", "outside"},
           {"st.global.u8 [out+-1], r;", "outside"},
           {".local .b32 a, b; st.local.u32 [a+4], r;", "outside"},
           {".local .b32 a; cvta.local.u64 e, a; ld.global.u32 r, [e];", "another space"},
           {"st.param.u64 [results], d;", "read only"},
           {"trap;", "traps"}})
    EXPECT_THAT(TestKernel(body).fault(2), HasSubstr(problem)) << body;
}

TEST(PtxThreads, AtomicsTakeTurnsInShuffledOrder) {
  const auto turns =
      TestKernel("atom.global.add.u64 d, [counter], 1;", ".global .u64 counter;").run(96, 7);
  EXPECT_EQ(std::set(turns.begin(), turns.end()).size(), 96 * 7);
  EXPECT_EQ(std::ranges::max(turns), 96 * 7 - 1);
  EXPECT_FALSE(std::ranges::is_sorted(turns));
  const auto olds =
      TestKernel("atom.global.cas.b64 d, [lock], 0, 1;", ".global .u64 lock;").run(64);
  EXPECT_EQ(std::reduce(olds.begin(), olds.end()), 63);
}

TEST(PtxThreads, CallsAndTablesLeadEachLaneItsOwnWay) {
  const std::string triangle = R"(
    .func (.param .b32 sum) triangle(.param .b32 n) {
      .reg .b32 %r<2>; .reg .pred p;
      ld.param.u32 %r0, [n]; mov.u32 %r1, 0;
      again: add.u32 %r1, %r1, %r0; sub.u32 %r0, %r0, 1; setp.gt.s32 p, %r0, 0; @p bra again;
      st.param.u32 [sum], %r1; ret;
    })";
  const std::string call =
      "{ .param .b32 a, b; st.param.u32 [a], r; call (b), triangle, (a); ld.param.u32 r, [b]; }";
  expect_each(
      40,
      "mov.u32 r, t; rem.u32 s, t, 3; ways: .branchtargets none, once, twice;"
      "brx.idx s, ways; twice:" +
          call + "once:" + call + "none: mov.u32 s, 0",
      [](unsigned t) {
        for (unsigned k = t % 3; k > 0; --k) t = t * (t + 1) / 2;
        return t;
      },
      triangle);
}

TEST(PtxThreads, LanesThatPartMeetAgainWhereverTheirCodeLies) {
  // In each of 4 rounds half of the lanes take a detour, which lies after the loop.
  TestKernel kernel(R"(mov.u32 r, 0; mov.f64 d, 0.0;
                       round: add.u32 s, r, t; and.b32 s, s, 1; setp.eq.u32 p, s, 0; @p bra detour;
                       back: add.f32 s, s, s; add.u32 r, r, 1; setp.lt.u32 p, r, 4; @p bra round;
                       bra done;
                       detour: add.f64 d, d, 1.0; bra back;
                       done:)");
  EXPECT_THAT(kernel.run(32), testing::Each(0x4000000000000000));
  EXPECT_EQ(kernel.counts.of(Kind::f32), 4);
  EXPECT_EQ(kernel.counts.of(Kind::f64), 4);
  // 7 lie outside the loop, 8 in it, and 2 in the detour.
  EXPECT_EQ(kernel.counts.instructions(), 7 + 4 * (8 + 2));
  EXPECT_EQ(kernel.counts.active_lanes, 32 * (7 + 4 * 8) + 16 * 4 * 2);
}

}  // namespace
}  // namespace ptx
