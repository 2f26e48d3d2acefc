#include "control/lmp/listeners.hpp"

#include "control/lmp/neighbor.hpp"

namespace pscd::lmp {
namespace {

constexpr std::size_t most_listeners = 1024;
constexpr std::uint32_t most_tests = 4096;  // in one verification
constexpr Duration forget_after = 30s;

}  // namespace

Link* Listeners::begin(const Message& message, Instant now) {
  constexpr std::uint32_t unsupported = 0x01, unwilling = 0x02, no_transport = 0x04,
                          no_such_link = 0x08, unknown_type = 0x10;
  Link* link = message.remote_link ? neighbor_.find_by_local(*message.remote_link)
                                   : neighbor_.find_by_remote(*message.local_link);
  auto earlier = std::ranges::find_if(
      listeners_, [&](const auto& each) { return each.second.their_link == message.local_link; });
  if (earlier != listeners_.end() && earlier->second.begun_by != message.id) {
    stop(earlier->first);
    earlier = listeners_.end();
  }

  std::uint32_t error = 0;
  if (!message.begin_verify) {
    error = unknown_type;
  } else if (message.remote_link && link == nullptr) {
    error = no_such_link;
  } else if (link != nullptr && !link->config().verification) {
    error = unsupported;
  } else if ((message.begin_verify->transports & BeginVerify::payload) == 0) {
    error = no_transport;
  } else if (listeners_.size() >= most_listeners) {
    error = unwilling;
  }
  Message answer{.type = error == 0 ? Type::begin_verify_ack : Type::begin_verify_nack,
                 .ack = message.id};
  if (link != nullptr) answer.local_link = link->config().local;
  if (error != 0) {
    answer.verify_error = error;
  } else {
    const int wanted_ms =
        link != nullptr ? link->config().verify_dead_ms : LinkConfig{}.verify_dead_ms;
    const auto dead_ms = static_cast<std::uint16_t>(
        std::min(std::max(wanted_ms, 3 * message.begin_verify->interval_ms), UINT16_MAX));
    if (earlier == listeners_.end()) {
      earlier = listeners_
                    .insert({++neighbor_.local.next_id,
                             {*message.local_link, *message.id, link != nullptr ? link->index() : 0,
                              std::min(message.begin_verify->data_links, most_tests), dead_ms * 1ms,
                              never, never}})
                    .first;
      if (link != nullptr) link->verifier.begin_listening();
    }
    earlier->second.deadline = now + earlier->second.dead;
    earlier->second.forget = earlier->second.deadline + forget_after;
    answer.verify_id = earlier->first;
    answer.verify_ack = {dead_ms};
  }
  neighbor_.send(link, answer);
  return link;
}

Link* Listeners::stop(std::uint32_t verify_id) {
  const auto listener = listeners_.extract(verify_id);
  if (!listener) return nullptr;
  neighbor_.cancel_test_reports(verify_id);
  Link* link = neighbor_.find(listener.mapped().link);
  if (link != nullptr) link->verifier.end_listening(listener.mapped().any_failed);
  return link;
}

void Listeners::report_test(std::uint32_t verify_id, Message status, Instant now) {
  Listener& listener = listeners_.at(verify_id);
  listener.unreported -= std::min(listener.unreported, 1U);
  listener.any_failed |= status.type == Type::test_failure;
  listener.deadline = never;
  listener.forget = now + listener.dead + forget_after;
  status.verify_id = verify_id;
  neighbor_.await(listener.link, std::move(status), now);
}

bool Listeners::receive_test(std::uint32_t if_index, wire::Bytes bytes, Instant now) {
  const auto test = decode(bytes);
  Link* link = neighbor_.link_with(if_index);
  if (!test || test->type != Type::test || !test->complete() || link == nullptr) return false;
  DataLink& data_link = *link->find(if_index);
  ++data_link.tests_received;
  const auto found = listeners_.find(*test->verify_id);
  if (found == listeners_.end() || !link->config().verification) return false;
  Listener& listener = found->second;
  if (listener.heard.size() >= most_tests || !listener.heard.insert(*test->local_interface).second)
    return true;

  if (listener.link == 0) {
    listener.link = link->index();
    link->verifier.begin_listening();
  }
  link->verifier.heard_test(data_link, listener.their_link, *test->local_interface);
  neighbor_.note_remote_id(*link);
  report_test(found->first,
              {.type = Type::test_success,
               .local_link = link->config().local,
               .local_interface = data_link.config.local,
               .remote_interface = test->local_interface},
              now);
  return true;
}

void Listeners::report_acknowledged(std::uint32_t verify_id, Instant now) {
  const auto found = listeners_.find(verify_id);
  if (found != listeners_.end()) found->second.deadline = now + found->second.dead;
}

void Listeners::expire(Instant now) {
  for (auto each = listeners_.begin(); each != listeners_.end();) {
    const auto& [verify_id, listener] = *each++;
    if (listener.forget <= now) {
      stop(verify_id);
    } else if (listener.deadline <= now && listener.unreported > 0) {
      report_test(verify_id, {.type = Type::test_failure}, now);
    }
  }
}

}  // namespace pscd::lmp
