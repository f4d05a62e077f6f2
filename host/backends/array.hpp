#pragma once

#include <vector>

namespace manyroots::backends {

/// An array with the int indices of the shared code.
template <class T>
class Array {
 public:
  explicit Array(int size = 0) : values_(size) {}
  Array(int size, const T& value) : values_(size, value) {}
  [[nodiscard]] int size() const { return static_cast<int>(values_.size()); }
  [[nodiscard]] T* data() { return values_.data(); }
  [[nodiscard]] const T* data() const { return values_.data(); }
  T& operator[](int i) { return values_[i]; }
  const T& operator[](int i) const { return values_[i]; }

 private:
  std::vector<T> values_;
};

}  // namespace manyroots::backends
