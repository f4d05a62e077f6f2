#include <atomic>
#include <cstdlib>
#include <new>

namespace manyroots::test {

std::atomic<std::size_t> allocations = 0;

}  // namespace manyroots::test

void* operator new(std::size_t size, const std::nothrow_t& /*tag*/) noexcept {
  ++manyroots::test::allocations;
  return std::malloc(size);
}

void* operator new(std::size_t size) {
  if (void* memory = operator new(size, std::nothrow)) return memory;
  throw std::bad_alloc();
}

void operator delete(void* memory) noexcept { std::free(memory); }
void operator delete(void* memory, std::size_t /*size*/) noexcept { std::free(memory); }
