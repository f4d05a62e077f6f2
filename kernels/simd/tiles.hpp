#pragma once

#include <utility>

#include "kernels/iteration/state.hpp"
#include "kernels/simd/program.hpp"

namespace manyroots::kernels::simd {

/// Moves rows into and out of tiles, and sorts tiles by what their lanes wait for.
template <class Isa>
class TileKernels {
 public:
  static void load(Tiles tiles, std::uint32_t index, const double* values, std::size_t stride) {
    if (stride == 1) return load_all<1>(tiles, index, values, 1);
    stride == 2 ? load_all<2>(tiles, index, values, 2) : load_all<0>(tiles, index, values, stride);
  }

  static WaitingLanes waiting_lanes(const void* tile) {
    return {waiting<true>(tile), waiting<false>(tile)};
  }

  static std::size_t partition(Tiles tiles, Phase phase, int least, void** chosen, void** others) {
    return phase == Phase::iterate ? partition<true>(tiles, least, chosen, others)
                                   : partition<false>(tiles, least, chosen, others);
  }

  static std::size_t write(Tiles tiles, std::size_t n, const TileResults& results, void** finished,
                           void** others) {
    if (n == 1) return write_all<1>(tiles, 1, results, finished, others);
    return n == 2 ? write_all<2>(tiles, 2, results, finished, others)
                  : write_all<0>(tiles, n, results, finished, others);
  }

 private:
  using Real = typename Isa::Real;
  using Vector = typename Isa::Vector;
  using Doubles = typename Isa::Doubles;
  static constexpr std::size_t lanes = Isa::lanes;
  static constexpr std::size_t doubles = sizeof(Vector) / sizeof(double);
  /// Rows come in bursts, which the processor's own prefetcher starts too late for.
  static constexpr std::size_t rows_ahead = 256;

  template <class T>
  static void put(void* place, const T& value) {
    __builtin_memcpy(place, &value, sizeof value);
  }

  static Doubles get(const double* place) {
    Doubles value;
    __builtin_memcpy(&value, place, sizeof value);
    return value;
  }

  // Vectors that are built element by element from one or two others compile to shuffles.

  template <std::size_t... K>
  static Doubles every_other(const double* from, std::index_sequence<K...> /*places*/) {
    // The second half starts early, so as not to read past the last value.
    const Doubles low = get(from);
    const Doubles high = get(from + doubles - 1);
    return Doubles{(2 * K < doubles ? low[2 * K % doubles] : high[(2 * K + 1) % doubles])...};
  }

  template <std::size_t First, std::size_t... K>
  static Doubles zip(Doubles a, Doubles b, std::index_sequence<K...> /*places*/) {
    return Doubles{(K % 2 == 0 ? a[First + K / 2] : b[First + K / 2])...};
  }

  /// The lanes from `first` on that fill a vector of doubles.
  static Doubles widen(const Vector& field, std::size_t first) {
    typename Isa::Part part;
    __builtin_memcpy(&part, reinterpret_cast<const Real*>(&field) + first, sizeof part);
    return __builtin_convertvector(part, Doubles);
  }

  /// A `Stride` or an `N` of 0 stands for any.
  template <std::size_t Stride>
  static void load_all(Tiles tiles, std::uint32_t index, const double* values, std::size_t stride) {
    for (std::size_t k = 0; k < tiles.count; ++k) {
      Real* const field = static_cast<Real*>(tiles.list[k]) + index * lanes;
      for (std::size_t lane = 0; lane < lanes; lane += doubles, values += doubles * stride) {
        if constexpr (Stride == 0) {
          for (std::size_t j = 0; j < doubles; ++j)
            field[lane + j] = static_cast<Real>(values[j * stride]);
        } else {
          for (std::size_t j = 0; j < doubles * Stride; j += 8)
            __builtin_prefetch(values + rows_ahead * Stride + j, 0, 2);
          const Doubles part =
              Stride == 1 ? get(values) : every_other(values, std::make_index_sequence<doubles>());
          put(field + lane, __builtin_convertvector(part, typename Isa::Part));
        }
      }
    }
  }

  template <std::size_t N>
  static void write_unknowns(const Vector* x, std::size_t n, std::size_t lane, double* to) {
    constexpr auto places = std::make_index_sequence<doubles>();
    if constexpr (N == 1) {
      put(to, widen(x[0], lane));
    } else if constexpr (N == 2) {
      put(to, zip<0>(widen(x[0], lane), widen(x[1], lane), places));
      put(to + doubles, zip<doubles / 2>(widen(x[0], lane), widen(x[1], lane), places));
    } else {
      for (std::size_t i = 0; i < n; ++i) {
        const Real* from = reinterpret_cast<const Real*>(x + i) + lane;
        for (std::size_t j = 0; j < doubles; ++j) to[j * n + i] = from[j];
      }
    }
    for (std::size_t j = 0; j < doubles * N; j += 8)
      __builtin_prefetch(to + rows_ahead * N + j, 1, 2);
  }

  template <std::size_t N>
  static std::size_t write_all(Tiles tiles, std::size_t n, TileResults results, void** finished,
                               void** others) {
    std::size_t count = 0;
    for (std::size_t k = 0; k < tiles.count; ++k) {
      void* const tile = tiles.list[k];
      const auto* const fields = static_cast<const Vector*>(tile);
      const auto* const rows = static_cast<const TileRow*>(tile);
      const std::size_t row = rows[0];
      const bool is_consecutive = rows[1] == TileRows::consecutive;
      if (is_consecutive) {
        put(results.iterations + row,
            __builtin_convertvector(fields[StateFields::iterations], typename Isa::Integers));
        for (std::size_t lane = 0; lane < lanes; lane += doubles) {
          put(results.residual + row + lane, widen(fields[StateFields::residual], lane));
          write_unknowns<N>(fields + StateFields::x, n, lane, results.x + (row + lane) * n);
          if (results.error != nullptr)
            write_unknowns<N>(fields + StateFields::x + n, n, lane,
                              results.error + (row + lane) * n);
        }
      }
      if (is_consecutive && Isa::less_bits(Vector{}, fields[StateFields::status]) == 0) {
        __builtin_memset(results.status + row, 0, lanes);
        finished[count++] = tile;
      } else {
        write_lanes(fields, n, results);
        others[k - count] = tile;
        if ((waiting<true>(tile) | waiting<false>(tile)) == 0) finished[count++] = tile;
      }
    }
    return count;
  }

  /// What write_all cannot write by whole vectors.
  [[gnu::noinline]] static void write_lanes(const Vector* fields, std::size_t n,
                                            TileResults results) {
    const auto* const rows = reinterpret_cast<const TileRow*>(fields);
    const auto status =
        __builtin_convertvector(fields[StateFields::status], typename Isa::Integers);
    if (rows[1] == TileRows::consecutive) {
      signed char* const to = results.status + rows[0];
      for (std::size_t lane = 0; lane < lanes; ++lane)
        to[lane] = static_cast<signed char>(status[lane]);
      return;
    }
    for (std::size_t lane = 0; lane < lanes && rows[lane] != TileRows::none; ++lane) {
      const std::size_t row = rows[lane];
      results.status[row] = static_cast<signed char>(status[lane]);
      results.iterations[row] = static_cast<std::int32_t>(fields[StateFields::iterations][lane]);
      results.residual[row] = fields[StateFields::residual][lane];
      for (std::size_t i = 0; i < n; ++i) results.x[row * n + i] = fields[StateFields::x + i][lane];
      for (std::size_t i = 0; results.error != nullptr && i < n; ++i)
        results.error[row * n + i] = fields[StateFields::x + n + i][lane];
    }
  }

  /// The lanes that wait for iterate, or else for prove.
  template <bool Iterating>
  static unsigned waiting(const void* tile) {
    const Vector iterate = Isa::splat(static_cast<Real>(static_cast<int>(Phase::iterate)));
    const Vector status = static_cast<const Vector*>(tile)[StateFields::status];
    return Iterating ? Isa::equal_bits(status, iterate) : Isa::less_bits(iterate, status);
  }

  template <bool Iterating>
  static std::size_t partition(Tiles tiles, int least, void** chosen, void** others) {
    std::size_t count = 0;
    for (std::size_t k = 0; k < tiles.count; ++k) {
      // Written to both lists, since a branch here would often be mispredicted.
      void* const tile = tiles.list[k];
      chosen[count] = others[k - count] = tile;
      count += __builtin_popcount(waiting<Iterating>(tile)) >= least ? 1 : 0;
    }
    return count;
  }
};

}  // namespace manyroots::kernels::simd
