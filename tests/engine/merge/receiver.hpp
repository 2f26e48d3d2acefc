// The hitless services of one core, driven as a worker drives them, in virtual time.
#pragma once

#include <gmock/gmock.h>

#include <map>

#include "engine/merge/merge_table.hpp"
#include "tests/engine/support.hpp"

namespace pscd::test {

// A frame is known by its serial, which the merge cannot see.
struct Delivery {
  std::uint64_t serial;
  Instant at;
  bool operator==(const Delivery&) const = default;
};

class Receiver {
 public:
  explicit Receiver(merge::Settings settings = {}, std::uint32_t buffers = 65'536)
      : table(slots, buffers, recorder), buffers_(buffers) {
    for (std::uint32_t slot = 0; slot < slots; ++slot) table.add(slot, slot, settings, false, now);
  }

  void arrive(psc::Path path, std::uint64_t serial, std::uint32_t word, std::uint32_t slot = 0) {
    merge::Frame frame = &serials_.emplace_back(serial);
    auto fate = table.receive_in_step(slot, word, path, now);
    if (fate) return settle(slot, frame, *fate);
    settle(slot, frame, table.receive(slot, {frame, word, path, now, path == selected, one_down}));
    table.hand_out(slot, *this);
  }
  void run_until(Instant end) {
    while (table.next_deadline() <= end && (room > 0 || table.next_deadline() > now)) {
      now = std::max(now, table.next_deadline());
      table.poll(now, 64, *this);
    }
    now = end;
  }
  void run(Duration time) { run_until(now + time); }
  merge::Status status(std::uint32_t slot = 0) { return table.status(slot, now); }
  std::uint32_t held() {
    return buffers_ + merge::HoldBuffer::reserve - table.buffer().available();
  }

  // Takes the serials that have been delivered since the last call.
  std::vector<std::uint64_t> take(std::uint32_t slot = 0) {
    std::vector<std::uint64_t> serials;
    for (const Delivery& delivery : std::exchange(delivered[slot], {}))
      serials.push_back(delivery.serial);
    return serials;
  }

  bool deliver(std::uint32_t slot, merge::Frame frame) {
    if (room == 0) return false;
    --room;
    settle(slot, frame, merge::Fate::deliver);
    return true;
  }
  void drop(merge::Frame, merge::Fate why) { ++dropped[why]; }

  static constexpr std::uint32_t slots = 3;
  Instant now = start;
  psc::Path selected = psc::Path::working;
  bool one_down = false;
  std::size_t room = SIZE_MAX;  // of the client's port, for held frames
  Recorder recorder;
  merge::MergeTable table;
  std::array<std::vector<Delivery>, slots> delivered;
  std::map<merge::Fate, std::size_t> dropped;

 private:
  void settle(std::uint32_t slot, merge::Frame frame, merge::Fate fate) {
    if (fate == merge::Fate::deliver) {
      delivered[slot].push_back({*static_cast<std::uint64_t*>(frame), now});
    } else if (fate != merge::Fate::held) {
      drop(frame, fate);
    }
  }

  std::uint32_t buffers_;
  std::deque<std::uint64_t> serials_;
};

// The serials from `first` up to `end`, which is left out.
inline std::vector<std::uint64_t> serials(std::uint64_t first, std::uint64_t end) {
  std::vector<std::uint64_t> all;
  while (first < end) all.push_back(first++);
  return all;
}

}  // namespace pscd::test
