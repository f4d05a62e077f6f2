#include "host/util/interruption.hpp"

#include <utility>

namespace manyroots::util {
namespace {

thread_local InterruptionScope* innermost_scope = nullptr;

}  // namespace

InterruptionScope::InterruptionScope(std::function<void()> look)
    : look_(std::move(look)), outer_(std::exchange(innermost_scope, this)) {}

InterruptionScope::~InterruptionScope() { innermost_scope = outer_; }

void InterruptionScope::step() {
  InterruptionScope* const scope = innermost_scope;
  if (scope != nullptr && ++scope->steps_ % 1024 == 0) scope->look_();
}

}  // namespace manyroots::util
