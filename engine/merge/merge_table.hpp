// engine/merge/ decides which of a service's frames reach its client when both paths may bring
// them. It belongs to one core's thread, does no I/O, and allocates only when it is built.
//
// This table has the hitless services of one core, their timers and the buffer that they share.
#pragma once

#include <memory>

#include "base/deadlines.hpp"
#include "base/prefetch.hpp"
#include "engine/common/event.hpp"
#include "engine/merge/merge.hpp"

namespace pscd::merge {

// Where the frames go that the table has held. deliver() may refuse one, which is then offered
// again by the next poll.
template <typename T>
concept Outlet = requires(T outlet, std::uint32_t slot, Frame frame, Fate why) {
  { outlet.deliver(slot, frame) } -> std::same_as<bool>;
  outlet.drop(frame, why);
};

class MergeTable {
 public:
  // Memory is used only for the slots that hold a service.
  MergeTable(std::size_t slots, std::uint32_t hold_buffers, EventSink& events);

  // `id` is the subject of the service's events. `running` says that it has been carrying frames.
  void add(std::uint32_t slot, std::uint32_t id, const Settings& settings, bool running,
           Instant now);
  void change(std::uint32_t slot, const Settings& settings, Instant now);
  // Delivers what the service holds, as far as the outlet takes it. Returns Merge::ending().
  std::optional<Ending> remove(std::uint32_t slot, Outlet auto& outlet) {
    Merge& merge = (*this)[slot];
    merge.flush(buffer_);
    hand_out(slot, outlet);
    while (!merge.ready().empty()) outlet.drop(buffer_.pop(merge.ready()).frame, Fate::no_room);
    timers_.set(slot, never);
    return merge.ending();
  }

  void prefetch(std::uint32_t slot) const { prefetch_to_write(&services_[slot]); }
  // If this returns nothing, the frame must go to receive().
  [[gnu::always_inline]] std::optional<Fate> receive_in_step(std::uint32_t slot, std::uint32_t word,
                                                             Path path, Instant now) {
    return (*this)[slot].receive_in_step(word, path, now - paused_);
  }
  // The caller does as the result says, and then calls hand_out().
  Fate receive(std::uint32_t slot, Arrival arrival);
  void hand_out(std::uint32_t slot, Outlet auto& outlet) { timers_.set(slot, offer(slot, outlet)); }
  void note_bare_frame(std::uint32_t slot, Instant now);

  // Runs the timers of about `budget` services.
  void poll(Instant now, int budget, Outlet auto& outlet) {
    timers_.expire(now - paused_, budget, [&](std::uint32_t slot) {
      expire(slot, now);
      return offer(slot, outlet);
    });
  }
  Instant next_deadline() const {
    return timers_.earliest() == never ? never : timers_.earliest() + paused_;
  }
  // The copy that would fill a gap may have been waiting in a queue while this core did not run. So
  // that time does not count.
  void discount_pause(Duration pause) { paused_ += pause; }

  Status status(std::uint32_t slot, Instant now);
  HoldBuffer& buffer() { return buffer_; }

 private:
  struct Service : Merge {
    std::uint32_t id;
    Alarms reported{};
  };
  // An odd number of cache lines spreads the first line of each over all the cache's sets.
  static_assert(sizeof(Service) / 64 % 2 == 1);
  struct Release {
    std::size_t slots;
    void operator()(Service* all) const { std::allocator<Service>().deallocate(all, slots); }
  };

  Service& operator[](std::uint32_t slot) { return services_[slot]; }
  void expire(std::uint32_t slot, Instant now);
  void report_alarms(Service& service, Instant now);
  // Returns the service's next deadline.
  Instant offer(std::uint32_t slot, Outlet auto& outlet) {
    Merge& merge = (*this)[slot];
    HoldBuffer::Queue& ready = merge.ready();
    while (!ready.empty() && outlet.deliver(slot, buffer_[ready.first].frame)) buffer_.pop(ready);
    buffer_.take_discarded([&](Frame frame, Fate why) { outlet.drop(frame, why); });
    merge.resume();
    return ready.empty() ? merge.deadline(buffer_) : Instant::min();
  }

  std::unique_ptr<Service[], Release> services_;  // by slot; only those added are constructed
  Duration paused_{};
  HoldBuffer buffer_;
  Deadlines timers_;
  EventSink& events_;
};

}  // namespace pscd::merge
