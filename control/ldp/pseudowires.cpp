#include <fmt/format.h>

#include "control/ldp/speaker.hpp"
#include "engine/describe.hpp"

namespace pscd::ldp {
namespace {

Fec fec_of(std::uint32_t pw_id, bool control_word, std::optional<std::uint16_t> mtu = {}) {
  return {.kind = Fec::pseudowire,
          .control_word = control_word,
          .pw_type = Fec::ethernet,
          .pw_id = pw_id,
          .mtu = mtu};
}

}  // namespace

const Offer* Pseudowires::offer_for(std::uint32_t pw_id) const {
  const auto found = session_.speaker.offers().find({target_, pw_id});
  return found == session_.speaker.offers().end() ? nullptr : &found->second;
}

void Pseudowires::serve(Ipv4 target) {
  if (target == target_) return;
  reconsider_all();
  target_ = target;
  reconsider_all();
}

void Pseudowires::reconsider(std::uint32_t pw_id) {
  if (offer_for(pw_id) == nullptr && !ours_.contains(pw_id)) return;
  session_.speaker.changed.emplace(target_, pw_id);
  if (session_.state() == Session::State::operational) unsettled_.insert(pw_id);
}

void Pseudowires::reconsider_all() {
  const auto& offers = session_.speaker.offers();
  for (auto each = offers.lower_bound({target_, 0});
       each != offers.end() && each->first.first == target_; ++each)
    reconsider(each->first.second);
}

void Pseudowires::clear() {
  if (!ours_.empty() || !unsettled_.empty()) reconsider_all();
  theirs_.clear();
  ours_.clear();
  requests_.clear();
  unsettled_.clear();
  unanswered_.clear();
  released_.clear();
}

// RFC 5036 section 3.5.7.1.4: a label that the peer has released is offered again from time to
// time.
void Pseudowires::advertise(Instant now) {
  now_ = now;
  if (released_.empty()) next_retry_ = now + 10s;
  if (next_retry_ <= now) unsettled_.merge(std::exchange(released_, {}));
  for (; !unanswered_.empty() && unanswered_.front().first <= now; unanswered_.pop_front()) {
    const Mapping& old = unanswered_.front().second;
    if (!theirs_.contains(*old.fec.pw_id)) session_.release(old.fec, old.label);
  }
  while (!unsettled_.empty() && session_.has_room())
    settle(unsettled_.extract(unsettled_.begin()).value());
}

void Pseudowires::withdraw(std::uint32_t pw_id, Progress& progress, std::optional<Report> why) {
  if (!progress.sent) return;
  session_.send({.type = Type::withdraw,
                 .report = why,
                 .fecs = {fec_of(pw_id, progress.sent->control_word)},
                 .label = progress.sent->label});
  progress.sent.reset();
  if (why) progress.lenient_until = now_ + 5s;
  if (!why) ++progress.releases_due;
}

// RFC 8077 section 7.3: when our preference for the control word changes, both labels are given up,
// and we ask the peer for a new mapping.
void Pseudowires::renegotiate(std::uint32_t pw_id, Progress& progress, const Offer& offer) {
  withdraw(pw_id, progress);
  const auto theirs = theirs_.extract(pw_id);
  if (!theirs) return;
  session_.release(theirs.mapped().fec, theirs.mapped().label);
  requests_.erase(progress.request);
  progress.request =
      session_.send({.type = Type::request, .fecs = {fec_of(pw_id, offer.control_word)}});
  requests_[progress.request] = pw_id;
}

// Sends the withdrawal, mapping or notification that brings the peer up to date with our offer.
void Pseudowires::settle(std::uint32_t pw_id, std::optional<std::uint32_t> asked_by) {
  const Offer* offer = offer_for(pw_id);
  const auto entry = ours_.try_emplace(pw_id).first;
  Progress& progress = entry->second;
  if (offer == nullptr) {
    withdraw(pw_id, progress);
    if (requests_.erase(progress.request) > 0) {
      session_.send({.type = Type::abort,
                     .fecs = {fec_of(pw_id, progress.prefers_control_word == true)},
                     .request_id = progress.request});
    }
    released_.erase(pw_id);
    progress = {.releases_due = progress.releases_due};
    if (progress.releases_due == 0) ours_.erase(entry);
    return;
  }
  session_.speaker.changed.emplace(target_, pw_id);
  if (std::exchange(progress.prefers_control_word, offer->control_word) == !offer->control_word)
    renegotiate(pw_id, progress, *offer);

  // RFC 8077 section 7.2: once either end has declined the control word, neither uses it.
  Offer wanted = *offer;
  const auto theirs = theirs_.find(pw_id);
  if (theirs != theirs_.end() && theirs->second.fec.pw_type == Fec::ethernet) {
    wanted.control_word &= theirs->second.fec.control_word;
    progress.by_withdrawal = !theirs->second.status;
  }
  const bool advertised = wanted.label != 0 && !(progress.by_withdrawal && wanted.status != 0);
  if (const std::optional<Offer> sent = progress.sent) {
    wanted.control_word &= sent->control_word;
    if (wanted.control_word != sent->control_word)
      withdraw(pw_id, progress, Report{Status::wrong_c_bit});
    if (!advertised || wanted.label != sent->label || wanted.mtu != sent->mtu)
      withdraw(pw_id, progress);
  }

  if (!advertised || released_.contains(pw_id) ||
      (requests_.contains(progress.request) && !asked_by))
    return;
  if (!progress.sent) {
    session_.send(
        {.type = Type::mapping,
         .fecs = {fec_of(pw_id, wanted.control_word, wanted.mtu)},
         .label = wanted.label,
         .request_id = asked_by,
         .pw_status = progress.by_withdrawal ? std::nullopt : std::optional(wanted.status)});
  } else if (progress.sent->status != wanted.status && !progress.by_withdrawal) {
    session_.send({.type = Type::notification,
                   .report = Report{Status::pw_status},
                   .fecs = {fec_of(pw_id, wanted.control_word)},
                   .pw_status = wanted.status});
  }
  progress.sent = wanted;
}

// Returns the PW ids of the peer's mappings that a FEC element names.
std::vector<std::uint32_t> Pseudowires::matching(const Fec& fec) const {
  std::vector<std::uint32_t> ids;
  if (fec.kind == Fec::of_prefix) return ids;
  if (fec.pw_id) {
    const auto found = theirs_.find(*fec.pw_id);
    if (found != theirs_.end() && found->second.fec.pw_type == fec.pw_type)
      ids.push_back(*fec.pw_id);
    return ids;
  }
  for (const auto& [pw_id, mapping] : theirs_) {
    if (fec.kind == Fec::wildcard || fec.group == mapping.fec.group) ids.push_back(pw_id);
  }
  return ids;
}

void Pseudowires::receive(const Message& message, Instant now) {
  if (message.type == Type::notification) {
    if (const auto refused = requests_.extract(message.report->message_id))
      reconsider(refused.mapped());
    if (!message.says(Status::pw_status) || !message.pw_status) return;
  }
  for (const Fec& fec : message.fecs) {
    if (message.type == Type::mapping && fec.kind == Fec::pseudowire) take_mapping(fec, message);
    if (message.type == Type::request && fec.kind == Fec::pseudowire) take_request(fec, message);
    if (message.type == Type::release) take_release(fec, message);
    if (message.type != Type::withdraw && message.type != Type::notification) continue;
    for (const std::uint32_t pw_id : matching(fec)) {
      if (message.type == Type::notification) {
        theirs_.at(pw_id).status = message.pw_status;
      } else if (!message.label || message.label == theirs_.at(pw_id).label) {
        if (message.says(Status::wrong_c_bit))
          unanswered_.emplace_back(now + 500ms, theirs_.at(pw_id));
        theirs_.erase(pw_id);
      }
      reconsider(pw_id);
    }
  }
}

// A mapping whose PW type is not Ethernet is for another pseudowire. It is kept only to explain why
// ours is down.
void Pseudowires::take_mapping(const Fec& fec, const Message& message) {
  if (!fec.pw_id) return session_.notify(Status::unknown_fec, message);
  const auto known = theirs_.find(*fec.pw_id);
  if (known == theirs_.end() && session_.is_full()) return session_.refuse(fec, message);
  if (known != theirs_.end() && known->second.fec.pw_type == Fec::ethernet &&
      fec.pw_type != Fec::ethernet)
    return;
  if (known != theirs_.end() && known->second.label != message.label)
    session_.release(known->second.fec, known->second.label);
  theirs_.insert_or_assign(*fec.pw_id, Mapping{fec, *message.label, message.pw_status});
  released_.erase(*fec.pw_id);
  if (const auto ours = ours_.find(*fec.pw_id); ours != ours_.end())
    requests_.erase(ours->second.request);
  reconsider(*fec.pw_id);
}

// A Label Request is answered at once, so a Label Abort Request always comes too late and is
// ignored.
void Pseudowires::take_request(const Fec& fec, const Message& message) {
  if (!fec.pw_id || fec.pw_type != Fec::ethernet || offer_for(*fec.pw_id) == nullptr)
    return session_.notify(Status::no_route, message);
  ours_[*fec.pw_id].sent.reset();
  released_.erase(*fec.pw_id);
  settle(*fec.pw_id, message.id);
  if (!ours_.at(*fec.pw_id).sent) session_.notify(Status::no_route, message);
}

// A release that answers a withdrawal of ours does not apply to a mapping that we sent afterwards.
// A withdrawal for a wrong C bit should get no release, but some peers send one.
void Pseudowires::take_release(const Fec& fec, const Message& message) {
  if (fec.kind == Fec::of_prefix || (fec.pw_id && fec.pw_type != Fec::ethernet) ||
      (!fec.pw_id && fec.group != 0))
    return;
  auto [each, end] =
      fec.pw_id ? ours_.equal_range(*fec.pw_id) : std::pair(ours_.begin(), ours_.end());
  for (; each != end; ++each) {
    auto& [pw_id, progress] = *each;
    if (progress.releases_due > 0) {
      --progress.releases_due;
      if (offer_for(pw_id) == nullptr) reconsider(pw_id);
    } else if (std::exchange(progress.lenient_until, {}) < now_ && progress.sent &&
               (!message.label || message.label == progress.sent->label)) {
      progress.sent.reset();
      released_.insert(pw_id);
      reconsider(pw_id);
    }
  }
}

Agreement Pseudowires::agreement(std::uint32_t pw_id, const Offer& offer) const {
  const auto found = theirs_.find(pw_id);
  if (found == theirs_.end()) return {.trouble = "the peer has given no label for this pw_id"};
  const Fec& fec = found->second.fec;
  const std::uint32_t label = found->second.label, status = found->second.status.value_or(0);
  if (fec.pw_type != Fec::ethernet)
    return {.trouble =
                fmt::format("the peer's pseudowire type is {}, not Ethernet (5)", fec.pw_type)};
  if (label < wire::first_label)
    return {.trouble = fmt::format("the peer's label, {}, is a reserved one", label)};
  const auto ours = ours_.find(pw_id);
  const auto trouble = [&]() -> std::string {
    if (fec.mtu != offer.mtu)
      return fmt::format("the MTU is {} here and {} at the peer", offer.mtu,
                         fec.mtu ? std::to_string(*fec.mtu) : "not given");
    if (released_.contains(pw_id)) return "the peer has released our label";
    if (ours == ours_.end() || !ours->second.sent) return "our label has not been sent";
    if (ours->second.sent->control_word != fec.control_word)
      return "the control word has not been agreed";
    return describe_far_status(status);
  };
  return {label, fec.control_word && offer.control_word, trouble()};
}

}  // namespace pscd::ldp
