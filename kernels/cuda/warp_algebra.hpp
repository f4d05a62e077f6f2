#pragma once

#include "kernels/cuda/team.hpp"
#include "kernels/linalg/band_lu.hpp"

// Dense linear algebra for a team of a warp's lanes. A lane holds a row of each matrix in its
// registers. Factors go to shared memory, since three sets of them would not fit beside those.

namespace manyroots::kernels::cuda {

template <class Real, class OwnTeam>
class WarpAlgebra {
  static constexpr int n = OwnTeam::n;
  static constexpr unsigned row_bytes = shared_row_bytes(n, sizeof(Real));
  /// What one instruction moves to or from shared memory.
  static constexpr int width = 16 / sizeof(Real);
  struct alignas(16) Piece {
    Real values[width];
  };

 public:
  using Scalar = Real;
  using Vector = TeamVector<Real, OwnTeam>;
  struct Row {
    Piece pieces[row_bytes / sizeof(Piece)];

    MANYROOTS_INLINE Real& operator[](int j) { return pieces[j / width].values[j % width]; }
    MANYROOTS_INLINE Real operator[](int j) const { return pieces[j / width].values[j % width]; }
  };
  struct Matrix {
    Row entries;
  };
  /// Lane i works with row i of L and U, which came from row `source` of the matrix. Row i of the
  /// matrix became row `position`.
  struct Factors {
    unsigned offset;
    int source;
    int position;
    Real reciprocal;
  };

  MANYROOTS_INLINE explicit WarpAlgebra(const TeamMemory& memory)
      : begin_(OwnTeam::number() * memory.bytes), later_factors_(memory.later_factors) {}

  /// Gives up all factors, and so frees their memory.
  MANYROOTS_INLINE void begin_stage() { factorizations_ = 0; }

  MANYROOTS_INLINE static Vector vector() { return {}; }
  MANYROOTS_INLINE static Row matrix() { return {}; }

  MANYROOTS_INLINE static Vector combine(Ratio a, const Vector& p, Ratio b, const Vector& q) {
    return {a.as<Real>() * p.entry + b.as<Real>() * q.entry};
  }

  MANYROOTS_INLINE static Matrix combine(Ratio a, const Matrix& p, Ratio b, const Matrix& q) {
    Matrix result{};
    MANYROOTS_UNROLL
    for (int j = 0; j < n; ++j)
      result.entries[j] = at_once(combine(a, Vector{p.entries[j]}, b, Vector{q.entries[j]}).entry);
    return result;
  }

  MANYROOTS_INLINE Factors factor(const Matrix& m) {
    const unsigned offset =
        begin_ +
        (factorizations_ == 0 ? row_bytes : later_factors_ + (factorizations_ - 1) * n * row_bytes);
    ++factorizations_;
    __syncwarp();
    if (OwnTeam::has_unknown()) copy(m.entries, shared_at<Row>(offset)[OwnTeam::lane()]);
    return factor_in_place(offset);
  }

  MANYROOTS_INLINE static Vector solve(const Factors& lu, const Vector& r) {
    return {substitute<false>(lu.offset, lu.reciprocal, OwnTeam::from_lane(r.entry, lu.source))};
  }

  MANYROOTS_INLINE static void solve_in_place(const Factors& lu, Vector& x) { x = solve(lu, x); }

  MANYROOTS_INLINE static Vector solve_magnitudes(const Factors& lu, const Vector& w) {
    return {substitute<true>(lu.offset, lu.reciprocal, OwnTeam::from_lane(w.entry, lu.source))};
  }

  MANYROOTS_INLINE Vector multiply(const Matrix& m, const Vector& v) const {
    const Real* const whole = share(v);
    Real sum = m.entries[0] * whole[0];
    MANYROOTS_UNROLL
    for (int j = 1; j < n; ++j) sum = sum + m.entries[j] * whole[j];
    return {sum};
  }

  MANYROOTS_INLINE Vector multiply_magnitudes(const Factors& lu, const Vector& v) const {
    const Real* const row = own_row(lu.offset);
    const Real* whole = share(v);
    Real sum = 0;
#pragma unroll 2
    for (int j = 0; j < n; ++j)
      sum = select(j >= OwnTeam::lane(), eliminated<true>(sum, row[j], whole[j]), sum);
    whole = share({sum});
#pragma unroll 2
    for (int j = 0; j < n - 1; ++j)
      sum = select(j < OwnTeam::lane(), eliminated<true>(sum, row[j], whole[j]), sum);
    return {OwnTeam::from_lane(sum, lu.position)};
  }

  /// Lets every lane read all of a vector, until the next call.
  MANYROOTS_INLINE const Real* share(const Vector& v) const {
    __syncwarp();
    if (OwnTeam::has_unknown()) shared_at<Real>(begin_)[OwnTeam::lane()] = v.entry;
    __syncwarp();
    return shared_at<Real>(begin_);
  }

 private:
  /// The compiler would put off a sum until it is used, and keep both operands in registers.
  MANYROOTS_INLINE static Real at_once(Real value) {
    if constexpr (sizeof(Real) == sizeof(float)) {
      asm("" : "+f"(value));
    } else {
      asm("" : "+d"(value));
    }
    return value;
  }

  MANYROOTS_INLINE static const Real* own_row(unsigned offset) {
    return shared_at<Real>(offset + OwnTeam::unknown() * row_bytes);
  }

  /// The pieces that hold the entries from `first` on.
  MANYROOTS_INLINE static void copy(const Row& from, Row& to, int first = 0) {
    MANYROOTS_UNROLL
    for (int p = 0; p * width < n; ++p) {
      if (p >= first / width) to.pieces[p] = from.pieces[p];
    }
  }

  /// The candidate with the largest entry, to 15 bits or more, and among those the first.
  MANYROOTS_INLINE static int find_pivot(Real entry, bool is_candidate) {
    constexpr int last_lane = OwnTeam::lanes - 1;
    const int key = ((leading_bits(entry) & all_but_sign) | last_lane) - OwnTeam::lane();
    return last_lane - (OwnTeam::maximum(is_candidate ? key : -1) & last_lane);
  }

  /// Subtracts own[k] times the pivot's row, beyond column k.
  MANYROOTS_INLINE static void eliminate(Row& own, const Row& pivot_row, int k) {
    constexpr int pieces_at_once = 8;
    MANYROOTS_UNROLL
    for (int p = 0; p * width < n; ++p) {
      // Without a barrier all the row is loaded at once, into registers that the caller needs.
      if (p == (k + 1) / width + pieces_at_once) __syncwarp();
      const Piece piece = pivot_row.pieces[p];
      MANYROOTS_UNROLL
      for (int j = p * width; j < (p + 1) * width; ++j) {
        if (k < j && j < n) own[j] = fma(-own[k], piece.values[j % width], own[j]);
      }
    }
  }

  /// LU with partial pivoting. No row moves between lanes: the lane that wins a pivot writes its
  /// row of U into its place, where the others read it. A zero pivot makes every solve non-finite.
  MANYROOTS_OUTLINE static Factors factor_in_place(unsigned offset) {
    Row* const rows = shared_at<Row>(offset);
    const int lane = OwnTeam::lane();
    Row own{};
    if (OwnTeam::has_unknown()) copy(rows[lane], own);
    __syncwarp();
    int source = 0;
    int position = OwnTeam::has_unknown() ? n : 0;
    MANYROOTS_UNROLL
    for (int k = 0; k < n; ++k) {
      const int pivot = find_pivot(own[k], position == n);
      if (lane == k) source = pivot;
      if (lane == pivot) {
        position = k;
        copy(own, rows[k], k);
      }
      __syncwarp();
      // A lane that has had its pivot spoils only entries that it has stored.
      own[k] = own[k] * pivot_reciprocal(rows[k][k]);
      eliminate(own, rows[k], k);
    }
    MANYROOTS_UNROLL
    for (int k = 0; k < n - 1; ++k) {
      if (k < position) rows[position][k] = own[k];
    }
    __syncwarp();
    return {offset, source, position, pivot_reciprocal(own_row(offset)[OwnTeam::unknown()])};
  }

  /// Solves with L and then with U, a column at a time. See solve_band() for `Magnitudes`.
  template <bool Magnitudes>
  MANYROOTS_OUTLINE static Real substitute(unsigned offset, Real reciprocal, Real x) {
    const Real* const row = own_row(offset);
    const int lane = OwnTeam::lane();
#pragma unroll 4
    for (int k = 0; k < n - 1; ++k)
      x = select(k < lane, eliminated<Magnitudes>(x, row[k], OwnTeam::from_lane(x, k)), x);
#pragma unroll 4
    for (int k = n - 1; k > 0; --k) {
      const Real solved = OwnTeam::from_lane(divided_by_pivot<Magnitudes>(x, reciprocal), k);
      x = select(lane < k, eliminated<Magnitudes>(x, row[k], solved), x);
    }
    return divided_by_pivot<Magnitudes>(x, reciprocal);
  }

  unsigned begin_;
  unsigned later_factors_;
  unsigned factorizations_ = 0;
};

}  // namespace manyroots::kernels::cuda
