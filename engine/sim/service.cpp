#include "engine/sim/service.hpp"

#include <utility>

namespace pscd::sim {

Service::Service(std::optional<merge::Settings> hitless, bool sequencing, Flow& incoming,
                 EventSink& events)
    : hitless_(hitless),
      next_word_(sequencing && !hitless ? 1 : 0),
      incoming_(incoming),
      merges_(1, merge::default_hold_buffers, events) {
  if (hitless) merges_.add(0, 0, *hitless, false, {});
}

Service::~Service() {
  merges_.buffer().for_each_frame([this](merge::Frame frame) { drop(frame); });
}

std::uint32_t Service::take_word() {
  const unsigned bits = hitless_ ? hitless_->sequence_bits : 0;
  return std::exchange(next_word_, merge::word_after(next_word_, bits));
}

void Service::receive(Flow::Frame& frame, psc::Path path, Selector selector, Instant now) {
  if (hitless_) return merge({&frame, frame.word, path, now}, selector);
  const auto sequence = static_cast<std::uint16_t>(frame.word);
  if (!selector.accepts(path)) {
    const bool fresh = duplicates_.note_unselected(sequence, path);
    if (selector.has(Selector::awaited, path) && fresh && early_.hold(&frame, 0, now)) return;
  } else if (duplicates_.passes(sequence, path, now, [&] { return selector; })) {
    return incoming_.deliver(frame);
  }
  incoming_.drop(frame);
}

void Service::merge(merge::Arrival arrival, Selector selector) {
  if (!selector.has(Selector::merged, arrival.path)) return drop(arrival.frame);
  arrival.read(selector);
  auto fate = merges_.receive_in_step(0, arrival.word, arrival.path, arrival.at);
  if (!fate) fate = merges_.receive(0, arrival);
  if (fate == merge::Fate::deliver) {
    deliver(0, arrival.frame);
  } else if (fate != merge::Fate::held) {
    drop(arrival.frame);
  }
  merges_.hand_out(0, *this);
}

void Service::poll(Selector selector, Instant now) {
  if (selector.handing_over() && !duplicates_.sees_copies())
    early_.offer([this](merge::Frame frame, std::uint32_t, bool) { return deliver(0, frame); });
  early_.expire(now, [this](merge::Frame frame) { drop(frame); });
  merges_.poll(now, 1, *this);
}

bool Service::deliver(std::uint32_t, merge::Frame frame) {
  incoming_.deliver(*static_cast<Flow::Frame*>(frame));
  return true;
}

void Service::drop(merge::Frame frame, merge::Fate) {
  incoming_.drop(*static_cast<Flow::Frame*>(frame));
}

}  // namespace pscd::sim
