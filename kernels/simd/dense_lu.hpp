#pragma once

#include "kernels/numbers/format.hpp"
#include "kernels/simd/program.hpp"

// Dense linear algebra with one matrix a lane. `Isa` gives Real, Vector, Mask, any(), and
// multiply-adds whose rounding is fixed, so a lane's bits never depend on its neighbours.

namespace manyroots::kernels::simd {

template <class Isa>
class DenseRoutines {
 public:
  static void run(const Routine* routine, void* scratch) {
    DenseRoutines self(*routine, static_cast<Vector*>(scratch));
    switch (routine->kind) {
      case Routine::Kind::clear: return self.clear();
      case Routine::Kind::factor: return self.factor();
      case Routine::Kind::solve: return self.template solve<false>(self.input_, self.output_);
      case Routine::Kind::multiply: return self.multiply();
      case Routine::Kind::multiply_magnitudes: return self.multiply_magnitudes();
      case Routine::Kind::bound_inverse:
        return self.bound_inverse(static_cast<Vector*>(scratch) + routine->limit);
    }
  }

 private:
  using Real = typename Isa::Real;
  using Vector = typename Isa::Vector;
  using Mask = typename Isa::Mask;

  struct Swap {
    Mask lanes;
    int upper;
    int lower;
  };
  static_assert(sizeof(Swap) == 2 * sizeof(Vector));

  // A block of accumulators, with a column of L and an entry of U, fills the registers.
  static constexpr int panel_width = 4;
  static constexpr int block_rows = Isa::registers >= 32 ? 4 : 3;

  DenseRoutines(const Routine& routine, Vector* scratch)
      : n_(routine.n),
        stride_(row_stride(routine.n)),
        first_(scratch + routine.matrix.first),
        second_(routine.matrix.second_weight != 0 ? scratch + routine.matrix.second : nullptr),
        first_weight_(Isa::splat(static_cast<Real>(routine.matrix.first_weight))),
        second_weight_(Isa::splat(static_cast<Real>(routine.matrix.second_weight))),
        lu_(scratch + routine.factors),
        input_(scratch + routine.input),
        output_(scratch + routine.output) {}

  [[nodiscard]] Vector* row(int i) const { return lu_ + i * stride_; }
  [[nodiscard]] int& swap_count() const { return *reinterpret_cast<int*>(row(n_)); }
  [[nodiscard]] Swap* swaps() const { return reinterpret_cast<Swap*>(row(n_) + 1); }

  [[nodiscard]] Vector entry(int i, int j) const {
    const std::ptrdiff_t place = i * stride_ + j;
    if (second_ == nullptr) return first_[place];
    return Isa::multiply_add(first_weight_, first_[place], second_weight_ * second_[place]);
  }

  static void exchange(Mask lanes, Vector* upper, Vector* lower, int count) {
    for (int j = 0; j < count; ++j) {
      const Vector old_upper = upper[j];
      const Vector old_lower = lower[j];
      const Mask change = (Isa::as_bits(old_upper) ^ Isa::as_bits(old_lower)) & lanes;
      upper[j] = Isa::from_bits(Isa::as_bits(old_upper) ^ change);
      lower[j] = Isa::from_bits(Isa::as_bits(old_lower) ^ change);
    }
  }

  void clear() const {
    for (std::ptrdiff_t k = 0; k < n_ * stride_; ++k) output_[k] = Vector{};
  }

  /// Left-looking: each panel of columns is read and written once, and stays in L1 meanwhile.
  void factor() const {
    swap_count() = 0;
    int column = 0;
    for (; column + panel_width <= n_; column += panel_width) factor_panel<panel_width>(column);
    if (n_ - column == 3) factor_panel<3>(column);
    if (n_ - column == 2) factor_panel<2>(column);
    if (n_ - column == 1) factor_panel<1>(column);
  }

  template <int Width>
  void factor_panel(int column) const {
    load_panel<Width>(column);
    for (const Swap* swap = swaps(); swap != swaps() + swap_count(); ++swap) {
      exchange(swap->lanes, row(swap->upper) + column, row(swap->lower) + column, Width);
    }
    if (column > 0) {
      update_rows<Width, true>(0, column, column);
      update_rows<Width, false>(column, n_, column);
    }
    eliminate<Width, 0>(column, largest_in_column(column));
  }

  /// Members are copied first, since the compiler must assume that storing a vector changes them.
  template <int Width>
  void load_panel(int column) const {
    const std::ptrdiff_t stride = stride_;
    const std::ptrdiff_t end = n_ * stride;
    const Vector* const first = first_;
    const Vector* const second = second_;
    const Vector first_weight = first_weight_;
    const Vector second_weight = second_weight_;
    Vector* const lu = lu_;
    for (std::ptrdiff_t k = column; k < end; k += stride) {
#pragma GCC unroll 4
      for (int c = 0; c < Width; ++c) {
        lu[k + c] = second == nullptr ? first[k + c]
                                      : Isa::multiply_add(first_weight, first[k + c],
                                                          second_weight * second[k + c]);
      }
    }
  }

  template <int Width, bool InU>
  void update_rows(int begin, int end, int column) const {
    int i = begin;
    for (; i + block_rows <= end; i += block_rows) update_block<block_rows, Width, InU>(i, column);
    for (; i + 2 <= end; i += 2) update_block<2, Width, InU>(i, column);
    if (i < end) update_block<1, Width, InU>(i, column);
  }

  /// Subtracts from a block of the panel all that the columns to its left contribute.
  template <int Rows, int Width, bool InU>
  [[gnu::noinline]] void update_block(int top, int column) const {
    const std::ptrdiff_t stride = stride_;
    Vector* const left = row(top);
    const Vector* above = lu_ + column;
    Vector sum[Rows][Width];
#pragma GCC unroll 16
    for (int k = 0; k < Rows * Width; ++k)
      sum[k / Width][k % Width] = left[k / Width * stride + column + k % Width];
    const int depth = InU ? top : column;
    for (int k = 0; k < depth; ++k, above += stride) {
#pragma GCC unroll 4
      for (int c = 0; c < Width; ++c) {
#pragma GCC unroll 4
        for (int r = 0; r < Rows; ++r)
          sum[r][c] = Isa::negated_multiply_add(left[r * stride + k], above[c], sum[r][c]);
      }
    }
#pragma GCC unroll 4
    for (int r = 0; r < Rows; ++r) {
#pragma GCC unroll 4
      for (int c = 0; c < Width; ++c) {
#pragma GCC unroll 4
        for (int k = 0; k < (InU ? r : 0); ++k) {
          sum[r][c] = Isa::negated_multiply_add(left[r * stride + top + k], sum[k][c], sum[r][c]);
        }
        left[r * stride + column + c] = sum[r][c];
      }
    }
  }

  /// Each step finds the largest entry of the next column as it goes.
  template <int Width, int Done>
  void eliminate(int column, Vector largest) const {
    if constexpr (Done < Width) {
      const int k = column + Done;
      if (Isa::bits(largest > Isa::magnitude(row(k)[k])) != 0) pivot(k, largest, column + Width);
      const Vector reciprocal = Real(1) / row(k)[k];
      row(k)[k] = reciprocal;
      Vector pivot_row[Width];
      for (int c = 0; c < Width - Done; ++c) pivot_row[c] = row(k)[k + c];
      const std::ptrdiff_t stride = stride_;
      largest = Vector{};
      for (Vector *entries = row(k + 1) + k, *end = row(n_) + k; entries != end;
           entries += stride) {
        const Vector multiplier = entries[0] * reciprocal;
        entries[0] = multiplier;
        for (int c = 1; c < Width - Done; ++c)
          entries[c] = Isa::negated_multiply_add(multiplier, pivot_row[c], entries[c]);
        if constexpr (Done + 1 < Width) largest = larger_size(entries[1], largest);
      }
      eliminate<Width, Done + 1>(column, largest);
    }
  }

  /// A NaN is never the larger.
  static Vector larger_size(Vector entry, Vector size) {
    return Isa::magnitude(entry) > size ? Isa::magnitude(entry) : size;
  }

  [[nodiscard]] Vector largest_in_column(int k) const {
    Vector largest = {};
    Vector other = {};
    for (int i = k; i < n_; ++i) {
      const Vector updated = larger_size(row(i)[k], other);
      other = largest;  // two chains hide the latency of the maximum
      largest = updated;
    }
    return larger_size(other, largest);
  }

  /// Brings each lane's largest entry of column k to the diagonal.
  [[gnu::noinline]] void pivot(int k, Vector largest, int columns_so_far) const {
    Mask pending = largest > Isa::magnitude(row(k)[k]);
    for (int i = k + 1; Isa::bits(pending) != 0; ++i) {
      const Mask here = pending & (Isa::magnitude(row(i)[k]) == largest);
      if (Isa::bits(here) == 0) continue;
      exchange(here, row(k), row(i), columns_so_far);
      swaps()[swap_count()++] = {here, k, i};
      pending &= ~here;
    }
  }

  /// See solve_band().
  template <bool Magnitudes>
  void solve(const Vector* right_side, Vector* x) const {
    for (int i = 0; i < n_; ++i) x[i] = right_side[i];
    for (const Swap* swap = swaps(); swap != swaps() + swap_count(); ++swap) {
      exchange(swap->lanes, x + swap->upper, x + swap->lower, 1);
    }
    int i = 0;
    for (; i + 4 <= n_; i += 4) substitute<4, 1, Magnitudes>(i, x);
    for (; i < n_; ++i) substitute<1, 1, Magnitudes>(i, x);
    for (i = n_ - 1; i % 4 != 3 && i >= 0; --i) substitute<1, -1, Magnitudes>(i, x);
    for (; i >= 0; i -= 4) substitute<4, -1, Magnitudes>(i, x);
  }

  /// Finds `Rows` unknowns from row `start` on: down through L, or up through U.
  template <int Rows, int Direction, bool Magnitudes>
  void substitute(int start, Vector* x) const {
    const auto eliminate = [](Vector entry, Vector unknown, Vector sum) {
      return Magnitudes ? Isa::multiply_add(Isa::magnitude(entry), unknown, sum)
                        : Isa::negated_multiply_add(entry, unknown, sum);
    };
    const Vector* rows[Rows];
    Vector sum[Rows];
#pragma GCC unroll 4
    for (int r = 0; r < Rows; ++r) {
      rows[r] = row(start + Direction * r);
      sum[r] = x[start + Direction * r];
    }
    for (int k = Direction > 0 ? 0 : n_ - 1; k != start; k += Direction) {
#pragma GCC unroll 4
      for (int r = 0; r < Rows; ++r) sum[r] = eliminate(rows[r][k], x[k], sum[r]);
    }
#pragma GCC unroll 4
    for (int r = 0; r < Rows; ++r) {
      const int k = start + Direction * r;
      if (Direction < 0)
        sum[r] = Magnitudes ? sum[r] * Isa::magnitude(rows[r][k]) + underflow_error<Real>()
                            : sum[r] * rows[r][k];
      x[k] = sum[r];
#pragma GCC unroll 4
      for (int s = r + 1; s < Rows; ++s) sum[s] = eliminate(rows[s][k], sum[r], sum[s]);
    }
  }

  [[nodiscard]] Mask is_within(const Vector* values, const Vector* limit) const {
    Mask holds = Isa::magnitude(values[0]) <= limit[0];
    for (int i = 1; i < n_; ++i) holds &= Isa::magnitude(values[i]) <= limit[i];
    return holds;
  }

  /// See sharpen_inverse_bound(). Here a tile pays for the inverse only if a lane needs it.
  void bound_inverse(Vector* limit) const {
    Vector* const column = limit + n_;
    Vector* const total = column + n_;
    solve<true>(input_, output_);
    Mask may_gain = ~is_within(output_, limit);
    if (Isa::bits(may_gain) == 0) return;
    solve<false>(input_, column);
    may_gain &= is_within(column, limit);
    if (Isa::bits(may_gain) == 0) return;
    Vector underflow = Isa::splat(1);
    for (int j = 0; j < n_; ++j) underflow += input_[j];
    for (int i = 0; i < n_; ++i) total[i] = underflow * underflow_error<Real>();
    for (int j = 0; j < n_; ++j) {
      for (int i = 0; i < n_; ++i) column[i] = Isa::splat(i == j ? 1 : 0);
      solve<false>(column, column);
      for (int i = 0; i < n_; ++i) total[i] += Isa::magnitude(column[i]) * input_[j];
    }
    for (int i = 0; i < n_; ++i) output_[i] = may_gain != 0 ? total[i] : output_[i];
  }

  /// Σ |entries[j]|·x[j], in two chains to hide the latency.
  static Vector sum_of_magnitudes(const Vector* entries, const Vector* x, int begin, int end) {
    Vector even = {};
    Vector odd = {};
    int j = begin;
    for (; j + 2 <= end; j += 2) {
      even = Isa::multiply_add(Isa::magnitude(entries[j]), x[j], even);
      odd = Isa::multiply_add(Isa::magnitude(entries[j + 1]), x[j + 1], odd);
    }
    return (j < end ? Isa::multiply_add(Isa::magnitude(entries[j]), x[j], even) : even) + odd;
  }

  /// Pᵀ|L||U| times the input.
  void multiply_magnitudes() const {
    for (int i = 0; i < n_; ++i)
      output_[i] =
          input_[i] / Isa::magnitude(row(i)[i]) + sum_of_magnitudes(row(i), input_, i + 1, n_);
    for (int i = n_ - 1; i > 0; --i) output_[i] += sum_of_magnitudes(row(i), output_, 0, i);
    for (const Swap* swap = swaps() + swap_count(); swap-- != swaps();)
      exchange(swap->lanes, output_ + swap->upper, output_ + swap->lower, 1);
  }

  void multiply() const {
    int i = 0;
    for (; i + 4 <= n_; i += 4) multiply_rows<4>(i);
    for (; i < n_; ++i) multiply_rows<1>(i);
  }

  template <int Rows>
  void multiply_rows(int top) const {
    Vector sum[Rows] = {};
    for (int j = 0; j < n_; ++j) {
#pragma GCC unroll 4
      for (int r = 0; r < Rows; ++r)
        sum[r] = Isa::multiply_add(entry(top + r, j), input_[j], sum[r]);
    }
    for (int r = 0; r < Rows; ++r) output_[top + r] = sum[r];
  }

  int n_;
  std::ptrdiff_t stride_;
  const Vector* first_;
  const Vector* second_;
  Vector first_weight_;
  Vector second_weight_;
  Vector* lu_;
  const Vector* input_;
  Vector* output_;
};

}  // namespace manyroots::kernels::simd
