#pragma once

#include "kernels/simd/program.hpp"

namespace manyroots::kernels::simd {

/// Copies a tile's answers out. A template on `Isa` so that it is vectorized for each.
template <class Isa>
class ResultWriter {
 public:
  static void run(const void* tile, std::size_t lanes, std::size_t count, std::size_t n,
                  const TileResults& results) {
    const auto field = [&](std::size_t index) {
      return static_cast<const Real*>(tile) + index * lanes;
    };
    const Real* x = field(StateFields::x);
    // Whole vectors at a time: a loop of unknown length would spend most of its time on its ends.
    std::size_t done = 0;
    for (; done + Isa::lanes <= count; done += Isa::lanes) {
      convert<Isa::lanes>(field(StateFields::status) + done, results.status + done);
      convert<Isa::lanes>(field(StateFields::iterations) + done, results.iterations + done);
      convert<Isa::lanes>(field(StateFields::residual) + done, results.residual + done);
      if (n == 1) {
        transpose<Isa::lanes>(x + done, lanes, 1, results.x + done);
      } else if (n == 2) {
        transpose<Isa::lanes>(x + done, lanes, 2, results.x + done * 2);
      } else {
        transpose<Isa::lanes>(x + done, lanes, n, results.x + done * n);
      }
    }
    for (; done < count; ++done) {
      convert<1>(field(StateFields::status) + done, results.status + done);
      convert<1>(field(StateFields::iterations) + done, results.iterations + done);
      convert<1>(field(StateFields::residual) + done, results.residual + done);
      transpose<1>(x + done, lanes, n, results.x + done * n);
    }
  }

 private:
  using Real = typename Isa::Real;

  template <int Count, class To>
  [[gnu::always_inline]] static void convert(const Real* __restrict from, To* __restrict to) {
    for (int lane = 0; lane < Count; ++lane) {
      to[lane] = sizeof(To) == sizeof(double)
                     ? static_cast<To>(from[lane])
                     : static_cast<To>(static_cast<std::int32_t>(from[lane]));
    }
  }

  template <int Count>
  [[gnu::always_inline]] static void transpose(const Real* __restrict from, std::size_t lanes,
                                               std::size_t n, double* __restrict to) {
    for (std::size_t i = 0; i < n; ++i) {
      for (std::size_t lane = 0; lane < Count; ++lane) to[lane * n + i] = from[i * lanes + lane];
    }
  }
};

}  // namespace manyroots::kernels::simd
