#pragma once

#include <functional>

namespace manyroots::util {

/// While it lives, work on this thread that takes no Control, such as building a System, calls
/// `look` now and then. What that throws stops the work.
class InterruptionScope {
 public:
  explicit InterruptionScope(std::function<void()> look);
  InterruptionScope(const InterruptionScope&) = delete;
  InterruptionScope& operator=(const InterruptionScope&) = delete;
  ~InterruptionScope();

  /// To be called for each small step of such work. Only one call in a thousand looks.
  static void step();

 private:
  std::function<void()> look_;
  InterruptionScope* outer_;
  unsigned steps_ = 0;
};

}  // namespace manyroots::util
