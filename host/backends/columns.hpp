#pragma once

#include <algorithm>
#include <cstdint>
#include <manyroots/batch.hpp>
#include <span>
#include <utility>

#include "host/model/model.hpp"
#include "kernels/sweep.hpp"

namespace manyroots::backends {

/// Whether the batch replaces the declared value of this start or param.
inline bool is_given(std::span<const Column> columns, std::size_t index) {
  return !columns.empty() && columns[index].kind != Column::Kind::declared;
}

inline bool varies(std::span<const Column> columns, std::size_t index) {
  return is_given(columns, index) && columns[index].kind != Column::Kind::constant;
}

/// Batch::value(), without a call for the commonest kind of column.
inline double value_at(const Batch& batch, const Column& column, std::size_t row) {
  return column.kind == Column::Kind::values ? column.data[row * column.stride]
                                             : batch.value(column, row);
}

inline double param_value(const model::Model& model, const Batch& batch, int index,
                          std::size_t row) {
  if (is_given(batch.params, index)) return value_at(batch, batch.params[index], row);
  return static_cast<double>(model.constants[model.param_defaults[index]]);
}

/// Reads consecutive rows of a column, without a division for each.
class ColumnReader {
 public:
  ColumnReader() = default;
  ColumnReader(const Batch& batch, const Column& column, std::size_t row)
      : column_(column), index_(row) {
    if (column.kind != Column::Kind::sweep) return;
    sweep_ = kernels::Sweep::between(column.first, column.last, column.count);
    index_ = (batch.first_row + row) / column.repeat % column.count;
    repeats_left_ = column.repeat - (batch.first_row + row) % column.repeat;
  }

  /// The next rows and the distance between them: where they are, or else in `buffer`. Past
  /// `count` and up to `padded`, the first repeats.
  std::pair<const double*, std::size_t> view(double* buffer, std::size_t count,
                                             std::size_t padded) {
    if (column_.kind == Column::Kind::values && count == padded)
      return {column_.data + std::exchange(index_, index_ + count) * column_.stride,
              column_.stride};
    read(buffer, count);
    std::fill(buffer + count, buffer + padded, buffer[0]);
    return {buffer, 1};
  }

  template <class Real>
  void read(Real* __restrict values, std::size_t count) {
    if (column_.kind == Column::Kind::sweep) return read_sweep(values, count);
    if (column_.kind == Column::Kind::constant) {
      std::fill_n(values, count, static_cast<Real>(column_.first));
      return;
    }
    const std::size_t stride = column_.stride;
    const double* from = column_.data + index_ * stride;
    for (std::size_t k = 0; k < count; ++k) values[k] = static_cast<Real>(from[k * stride]);
    index_ += count;
  }

 private:
  template <class Real>
  void read_sweep(Real* __restrict values, std::size_t count) {
    const kernels::Sweep sweep = sweep_;
    while (count > 0) {
      std::size_t run = 0;
      if (column_.repeat == 1) {
        run = std::min<std::uint64_t>({count, sweep.count - index_, 1 << 30});
        const auto base = static_cast<double>(index_);
        for (int k = 0; k < static_cast<int>(run); ++k)
          values[k] = static_cast<Real>(sweep.inner_point(base + k));
        index_ += run;
        if (index_ == sweep.count) values[run - 1] = static_cast<Real>(sweep.last);
      } else {
        run = std::min<std::uint64_t>(count, repeats_left_);
        std::fill_n(values, run, static_cast<Real>(sweep.point(index_)));
        repeats_left_ -= run;
        if (repeats_left_ == 0) {
          repeats_left_ = column_.repeat;
          ++index_;
        }
      }
      if (index_ == sweep.count) index_ = 0;
      values += run;
      count -= run;
    }
  }

  Column column_;
  kernels::Sweep sweep_ = {};
  std::uint64_t index_ = 0;
  std::uint64_t repeats_left_ = 0;
};

}  // namespace manyroots::backends
