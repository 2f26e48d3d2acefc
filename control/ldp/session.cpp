#include "control/ldp/speaker.hpp"

namespace pscd::ldp {
namespace {

constexpr Duration connect_time = 10s;
// We send unasked only while there is room, so only a peer that keeps asking and never reads can
// make this much wait.
constexpr std::size_t most_unsent = 16U << 20;

}  // namespace

bool Session::active() const { return speaker.transport() > transport; }

// Once our parameters have been proposed they hold for the session, even if another entity takes it
// over.
Parameters Session::proposal() const {
  const EntityConfig& config = speaker.entities.at(entity).config;
  return ours_.value_or(Parameters{
      .keep_alive_s = config.keep_alive_s, .pdu_length = config.pdu_length, .receiver = peer});
}

std::uint16_t Session::keep_alive_s() const {
  const std::uint16_t ours = proposal().keep_alive_s;
  return theirs_ ? std::min(ours, theirs_->keep_alive_s) : ours;
}

std::uint16_t Session::pdu_length() const {
  if (!theirs_) return default_pdu_length;
  return std::min(proposal().pdu_length,
                  theirs_->pdu_length > 255 ? theirs_->pdu_length : default_pdu_length);
}

void Session::report(Notice::Kind kind, std::string text) {
  speaker.outputs.report(
      {kind, entity, peer, std::move(text), counted_since, unknown_messages, unknown_tlvs});
}

void Session::enter(State state, Instant now) {
  if (std::exchange(state_, state) != state) since_ = now;
}

void Session::connected(Instant now) {
  connecting_ = false;
  enter(State::initialized, now);
  timeout_ = now + keep_alive_s() * 1s;
  if (!active()) return;
  send_initialization();
  enter(State::open_sent, now);
}

void Session::lost(const std::string& why, Instant now) { close(why, false, now); }

void Session::end(Status status, Instant now, const Message& about) {
  if (state_ != State::nonexistent) {
    notify(status, about);
    ++speaker.entities.at(entity).sent[status];
  } else if (!connecting_) {
    return;
  }
  close("ended here: " + to_string(status),
        state_ != State::nonexistent && state_ != State::operational, now);
}

// Section 2.5.3: after a rejection the next try waits 15 s, and each later one twice as long.
void Session::close(const std::string& why, bool rejected, Instant now) {
  speaker.outputs.disconnect(peer, unsent());
  const bool was_up = state_ == State::operational;
  enter(State::nonexistent, now);
  connecting_ = false;
  timeout_ = next_keep_alive_ = never;
  ours_ = theirs_ = std::nullopt;
  inbox_ = outbox_ = Buffer();
  written_ = searched_ = 0;
  open_pdu_.reset();
  bindings.clear(now);
  pseudowires.clear();
  const std::uint32_t doublings = std::min(failures_++, 3U);
  next_attempt_ = now + (rejected ? 15s * (1 << std::min(rejections_, 3U)) : 1s * (1 << doublings));

  if (std::exchange(trouble_, why) != why || was_up)
    report(was_up ? Notice::session_down : Notice::trouble,
           (was_up ? "session down: " : "no session: ") + why);
  if (!rejected) return;
  Entity& own = speaker.entities.at(entity);
  ++own.failed_initializations;
  if (++rejections_ > own.config.threshold && own.config.threshold != 0) {
    report(Notice::threshold_exceeded,
           std::to_string(rejections_) + " initialisations have failed");
  }
}

void Session::expire(Instant now) {
  if (timeout_ <= now)
    connecting_ ? lost("the connection timed out", now) : end(Status::keep_alive_expired, now);
  if (unsent().size() > most_unsent) lost("the peer does not read", now);
  if (state_ == State::nonexistent && active() && !connecting_ && next_attempt_ <= now) {
    connecting_ = true;
    timeout_ = now + connect_time;
    speaker.send_hellos_now(*this, now);
    speaker.outputs.connect(peer, transport, speaker.entities.at(entity).config.password);
  }
  if (state_ != State::operational) return;
  bindings.advertise();
  pseudowires.advertise(now);
  if (next_keep_alive_ > now) return;
  if (unsent().empty()) send({Type::keep_alive});
  next_keep_alive_ = now + Duration(keep_alive_s() * 1s) / 3;
}

std::uint32_t Session::send(Message message) {
  message.id = ++last_id_;
  ++messages_sent;
  const Buffer bytes = encode(message);
  if (!open_pdu_ || outbox_.size() - *open_pdu_ + bytes.size() > pdu_length()) {
    open_pdu_ = outbox_.size();
    std::ranges::copy(encode(Pdu{speaker.id}), std::back_inserter(outbox_));
  }
  outbox_.insert(outbox_.end(), bytes.begin(), bytes.end());
  wire::store16(&outbox_[*open_pdu_ + 2],
                static_cast<std::uint16_t>(outbox_.size() - *open_pdu_ - preamble_size));
  if (state_ != State::operational) open_pdu_.reset();
  return last_id_;
}

void Session::wrote(std::size_t size) {
  if (size == 0) return;
  open_pdu_.reset();
  written_ += size;
  if (written_ < outbox_.size() - written_) return;
  outbox_.erase(outbox_.begin(),
                outbox_.begin() + static_cast<std::ptrdiff_t>(std::exchange(written_, 0)));
}

void Session::notify(Status status, const Message& about) {
  send({.type = Type::notification, .report = {{status, is_fatal(status), about.id, about.type}}});
}

void Session::release(Fec fec, std::optional<std::uint32_t> label, std::optional<Report> why) {
  fec.mtu.reset();
  send({.type = Type::release, .report = why, .fecs = {fec}, .label = label});
}

void Session::refuse(const Fec& fec, const Message& mapping) {
  release(fec, mapping.label, Report{Status::no_labels, false, mapping.id, mapping.type});
  if (mappings_refused++ == 0)
    report(Notice::trouble, "more bindings than the limit of " + std::to_string(most_bindings) +
                                "; the rest are released");
}

void Session::receive(wire::Bytes bytes, Instant now) {
  Buffer stream = std::exchange(inbox_, {});
  stream.insert(stream.end(), bytes.begin(), bytes.end());
  wire::Bytes left = stream;
  for (searched_ = 0; state_ != State::nonexistent && left.size() >= preamble_size && !behind();) {
    if (const Status status = check_preamble(left, pdu_length()); status != Status::success)
      return end(status, now);
    const std::size_t size = preamble_size + wire::load16(&left[2]);
    if (left.size() < size) break;
    take(decode(left.first(size)), now);
    left = left.subspan(size);
  }
  if (state_ != State::nonexistent) inbox_.assign(left.begin(), left.end());
}

void Session::take(const Pdu& pdu, Instant now) {
  if (pdu.sender != peer)
    return end(state_ == State::initialized ? Status::no_hello : Status::bad_identifier, now);
  for (const Message& message : pdu.messages) {
    ++messages_received;
    if (is_fatal(message.fault)) {
      end(message.fault, now, message);
    } else if (message.type == Type::notification && message.fault == Status::success) {
      take_notification(message, now);
    } else if (state_ != State::operational) {
      initialize(message, now);
    } else if (message.fault != Status::success) {
      if (message.ignorable) continue;
      unknown_messages += message.fault == Status::unknown_message;
      unknown_tlvs += message.fault == Status::unknown_tlv;
      notify(message.fault, message);
    } else if (message.type == Type::initialization) {
      end(Status::shutdown, now, message);
    } else {
      if (!message.fecs.empty() && message.fecs.front().names_many())
        searched_ += bindings.prefixes().size() + pseudowires.mapped() + speaker.offers().size();
      bindings.receive(message, now);
      pseudowires.receive(message, now);
      if (message.type != Type::withdraw || message.says(Status::wrong_c_bit)) continue;
      for (const Fec& fec : message.fecs) release(fec, message.label);
    }
    if (state_ == State::nonexistent) return;
  }
  timeout_ = now + keep_alive_s() * 1s;
}

void Session::take_notification(const Message& message, Instant now) {
  const Status status = message.report->status;
  if (!message.report->fatal)
    return state_ == State::operational ? pseudowires.receive(message, now) : void();
  Entity& own = speaker.entities.at(entity);
  if (is_fatal(status)) ++own.received[status];
  if (status == Status::shutdown) {
    notify(status, {});
    ++own.sent[status];
  }
  close("ended by the peer: " + to_string(status), state_ != State::operational, now);
}

void Session::send_initialization() {
  ours_ = proposal();
  send({.type = Type::initialization, .parameters = ours_});
}

// RFC 5036 section 3.5.3: labels are sent downstream unsolicited, whatever the peer proposes.
void Session::initialize(const Message& message, Instant now) {
  const Type expected = state_ == State::open_received ? Type::keep_alive : Type::initialization;
  if (message.type != expected) return end(Status::shutdown, now, message);
  if (message.fault != Status::success) {
    notify(message.fault, message);
    return end(Status::shutdown, now, message);
  }
  if (expected == Type::keep_alive) {
    enter(State::operational, now);
    next_keep_alive_ = now + Duration(keep_alive_s() * 1s) / 3;
    failures_ = rejections_ = 0;
    trouble_.clear();
    ++establishments;
    pseudowires.reconsider_all();
    return report(Notice::session_up, "session operational");
  }
  const Parameters& proposed = *message.parameters;
  if (proposed.version != 1) return end(Status::bad_version, now, message);
  if (proposed.receiver != speaker.id) return end(Status::no_hello, now, message);
  if (proposed.keep_alive_s == 0) return end(Status::bad_keep_alive, now, message);
  theirs_ = proposed;
  if (state_ == State::initialized) send_initialization();
  send({Type::keep_alive});
  enter(State::open_received, now);
  if (proposed.path_vector_limit != speaker.entities.at(entity).config.path_vector_limit) {
    report(Notice::path_vector_mismatch,
           "the peer's path vector limit is " + std::to_string(proposed.path_vector_limit));
  }
}

}  // namespace pscd::ldp
