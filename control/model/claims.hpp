// The claims of all rows, in the order of their keys. A row has about three, so they are kept in
// 32 bytes each, where a std::map and a list for each row take 80. They form a treap: a search tree
// that is also a heap by a hash of each node's position, and is therefore balanced on average.
//
// Each claim is also on the list of its row. A list can be taken out of the tree and put back
// without allocating, which lets a transaction be undone when memory has run out.
#pragma once

#include <cstdint>
#include <deque>
#include <optional>
#include <utility>

namespace pscd::control {

class Claims {
 public:
  using Key = std::pair<std::uint64_t, std::uint64_t>;
  struct Entry {
    Key key;
    std::uint32_t value;
  };
  enum class List : std::uint32_t { empty };

  // The entry with the lowest key from `key` on, and the one with the highest up to `key`.
  std::optional<Entry> first_from(Key key) const;
  std::optional<Entry> last_up_to(Key key) const;

  // Returns the value that the key then has, and false if it had one already.
  std::pair<std::uint32_t, bool> add(List& list, const Entry& entry);
  // A suspended list is not found. It may be restored only while its keys are free.
  void suspend(List list) noexcept;
  void restore(List list) noexcept;
  // Frees a suspended list.
  void discard(List list) noexcept;

  void for_each(List list, const auto& take) const {
    for (auto at = static_cast<Link>(list); at != none; at = node(at).next) take(node(at).entry());
  }

 private:
  using Link = std::uint32_t;  // one more than a position in nodes_
  static constexpr Link none = 0;

  struct Node {
    Key key{};
    std::uint32_t value = 0;
    Link lower = none;
    Link higher = none;
    Link next = none;  // on its list, or among the free nodes

    Entry entry() const { return {key, value}; }
  };

  Node& node(Link link) { return nodes_[link - 1]; }
  const Node& node(Link link) const { return nodes_[link - 1]; }
  void insert(Link added) noexcept;
  void erase(Link removed) noexcept;

  std::deque<Node> nodes_;
  Link root_ = none;
  Link free_ = none;
};

}  // namespace pscd::control
