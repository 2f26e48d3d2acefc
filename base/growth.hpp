// Enlarges vectors that belong to a thread which must not allocate. Another thread gets the memory,
// the owner moves its items into it, and the other thread then frees the old memory by destroying
// the Growth.
#pragma once

#include <algorithm>
#include <cstring>
#include <iterator>
#include <memory>
#include <vector>

namespace pscd {

class Growth {
 public:
  // For any thread, provided that nothing else changes the vector's capacity until it is moved.
  template <typename T>
  void reserve(std::vector<T>& items, std::size_t count) {
    if (count > items.capacity()) moves_.push_back(std::make_unique<MoveOf<T>>(items, count));
  }

  // For the owner, once.
  void move_all() {
    for (const auto& each : moves_) each->run();
  }

 private:
  struct Move {
    virtual ~Move() = default;
    virtual void run() = 0;
  };

  template <typename T>
  struct MoveOf final : Move {
    MoveOf(std::vector<T>& of, std::size_t count) : items(of) {
      spare.reserve(count);
      // Fault in the pages that the items will move to, so that the owner does not pay for it.
      std::memset(static_cast<void*>(spare.data()), 0, items.capacity() * sizeof(T));
    }
    void run() override {
      std::ranges::move(items, std::back_inserter(spare));
      items.swap(spare);
    }

    std::vector<T>& items;
    std::vector<T> spare;
  };

  std::vector<std::unique_ptr<Move>> moves_;
};

}  // namespace pscd
