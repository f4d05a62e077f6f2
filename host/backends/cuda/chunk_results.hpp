#pragma once

#include <algorithm>

#include "host/backends/cuda/resources.hpp"
#include "host/backends/engine.hpp"

namespace manyroots::cuda {

/// Brings answers to the host in one copy, in the layout that the caller has, and only those that
/// it wants.
class ChunkResults {
 public:
  using RowResults = backends::RowResults;

  explicit ChunkResults(std::size_t n) : n_(n) {}

  /// Throws OutOfMemory.
  void reserve(const RowResults& wanted, std::size_t rows) {
    wanted_ = wanted;
    rows_ = rows;
    buffer_.reserve(bytes());
  }

  /// Where the device writes the answers of up to as many rows as were reserved.
  RowResults begin(const RowResults& wanted, std::size_t rows) {
    wanted_ = wanted;
    rows_ = rows;
    RowResults staged = {};
    for_each_array([&]<class T>(T* RowResults::*array, std::size_t offset, std::size_t /*count*/) {
      staged.*array = reinterpret_cast<T*>(buffer_.on_device() + offset);
    });
    return staged;
  }

  void download(cudaStream_t stream) const { buffer_.download(bytes(), stream); }

  /// Once the download has been waited for.
  void deliver() const {
    for_each_array([&]<class T>(T* RowResults::*array, std::size_t offset, std::size_t count) {
      std::copy_n(reinterpret_cast<const T*>(buffer_.on_host() + offset), count, wanted_.*array);
    });
  }

 private:
  /// The widest come first, which aligns them all. Returns their bytes.
  template <class Visitor>
  std::size_t for_each_array(const Visitor& visit) const {
    std::size_t offset = 0;
    const auto add = [&]<class T>(T* RowResults::*array, std::size_t width) {
      if (wanted_.*array == nullptr) return;
      visit(array, offset, width * rows_);
      offset += width * rows_ * sizeof(T);
    };
    add(&RowResults::x, n_);
    add(&RowResults::error, n_);
    add(&RowResults::residual, 1);
    add(&RowResults::iterations, 1);
    add(&RowResults::status, 1);
    add(&RowResults::proof, 1);
    return offset;
  }

  [[nodiscard]] std::size_t bytes() const {
    return for_each_array([](auto... /*array*/) {});
  }

  std::size_t n_;
  RowResults wanted_ = {};
  std::size_t rows_ = 0;
  GrowingBuffer buffer_;
};

}  // namespace manyroots::cuda
