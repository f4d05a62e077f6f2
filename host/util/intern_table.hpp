#pragma once

#include <cstdint>
#include <utility>
#include <vector>

namespace manyroots::util {

/// Gives equal nodes the same index. `Node` has the fields op, a, b and c. A node-based map would
/// take several times the memory and time at twenty million nodes.
template <class Node>
class InternTable {
 public:
  [[nodiscard]] const Node& operator[](std::uint32_t id) const { return nodes_[id]; }
  [[nodiscard]] std::uint32_t size() const { return static_cast<std::uint32_t>(nodes_.size()); }

  /// The node's index, and whether it is new.
  std::pair<std::uint32_t, bool> intern(const Node& node) {
    if (nodes_.size() * 2 >= slots_.size()) grow();
    std::size_t slot = home(node);
    for (; slots_[slot] != empty; slot = (slot + 1) & (slots_.size() - 1)) {
      const Node& other = nodes_[slots_[slot]];
      if (other.op == node.op && other.a == node.a && other.b == node.b && other.c == node.c) {
        return {slots_[slot], false};
      }
    }
    slots_[slot] = size();
    nodes_.push_back(node);
    return {slots_[slot], true};
  }

 private:
  static constexpr std::uint32_t empty = ~std::uint32_t{0};

  [[nodiscard]] std::size_t home(const Node& node) const {
    constexpr std::uint64_t golden = 0x9E3779B97F4A7C15;
    std::uint64_t hash = (std::uint64_t{node.a} << 32 | node.b) * golden;
    hash = (hash ^ (hash >> 32) ^ (std::uint64_t{node.c} << 8 | static_cast<unsigned>(node.op))) *
           golden;
    return (hash >> 32) & (slots_.size() - 1);
  }

  void grow() {
    slots_.assign(slots_.empty() ? 1024 : slots_.size() * 4, empty);
    for (std::uint32_t id = 0; id < size(); ++id) {
      std::size_t slot = home(nodes_[id]);
      while (slots_[slot] != empty) slot = (slot + 1) & (slots_.size() - 1);
      slots_[slot] = id;
    }
  }

  std::vector<Node> nodes_;
  std::vector<std::uint32_t> slots_;
};

}  // namespace manyroots::util
