#include "fastpath/worker/port_watcher.hpp"

#include <algorithm>

namespace pscd::fastpath {

// A process that stops closes its memif sockets one after the other. Their losses are held for this
// long and reported together, or the traffic would move to the path that is closed last.
constexpr Duration time_to_close = 20ms;

void PortWatcher::add(PortId id, const PortState& state) {
  ids_.push_back(id);
  // Flaps from before the worker had the port are of no interest.
  views_[id] = {&state, state.link_changes & ~1U};
  if (state.knows_its_link) {
    views_[id].loss_held = true;  // unless the next update finds the link up
    losses_due_ = Instant::min();
  }
  read_settings(id);
}

void PortWatcher::expect(PortId id, Instant now) {
  shard_.set_carrier(id, true, now);
  links_expected_ = now + oam::startup_detection_time;
}

void PortWatcher::remove(PortId id, Instant now) {
  std::erase(ids_, id);
  views_[id] = {};
  shard_.set_carrier(id, false, now);
}

void PortWatcher::report_overflows() {
  for (const PortId id : ids_) {
    View& view = views_[id];
    const Instant latest = view.state->overflowed_at.load(std::memory_order_relaxed);
    if (latest > view.overflowed_at) shard_.note_overflow(id, view.overflowed_at = latest);
  }
}

void PortWatcher::update(Instant now) {
  // A link that has never been up gets as long to come up as a continuity check would give it.
  const bool overdue = now >= links_expected_;
  if (overdue) [[unlikely]] {
    links_expected_ = never;
    for (PortId id = 0; id < most_ports; ++id) {
      if (views_[id].state == nullptr) shard_.set_carrier(id, false, now);
    }
  }
  const bool losses_due = now >= losses_due_;
  if (losses_due) losses_due_ = never;
  for (const PortId id : ids_) {
    View& view = views_[id];
    if (view.link_changes != view.state->link_changes) handle_link_change(id, now);
    if ((losses_due && view.loss_held) || (overdue && !view.up())) {
      view.loss_held = false;
      shard_.set_carrier(id, false, now);
    }
    read_settings(id);
    const Drop unless_down = view.state->muted ? Drop::muted : Drop::none;
    ports_[id].set_drop_reason(view.up() && view.state->up() ? unless_down : Drop::link_down);
  }
}

void PortWatcher::read_settings(PortId id) {
  View& view = views_[id];
  view.client = view.state->client;
  ports_[id].set_longest_frame(view.state->mtu + (view.client ? client_framing : network_framing));
  ports_[id].set_rate(view.state->rate);
}

void PortWatcher::handle_link_change(PortId id, Instant now) {
  View& view = views_[id];
  ++view.link_changes;
  view.loss_held = !view.up() && view.state->ends_with_peer;
  if (view.loss_held) {
    losses_due_ = std::min(losses_due_, now + time_to_close);
  } else {
    shard_.set_carrier(id, view.up(), now);
  }
}

}  // namespace pscd::fastpath
