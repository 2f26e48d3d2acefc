#include "control/lmp/link.hpp"

#include "control/lmp/neighbor.hpp"

namespace pscd::lmp {

DataLink* Link::find(std::uint32_t if_index) {
  const auto found = std::ranges::find_if(
      data_links, [&](const DataLink& each) { return each.config.if_index == if_index; });
  return found == data_links.end() ? nullptr : &*found;
}

void Link::reconfigure(const LinkConfig& config, Instant now) {
  if (config == config_) return;
  const LinkConfig before = std::exchange(config_, config);
  std::vector<DataLink> kept;
  bool rewired = config.verification != before.verification || config.local != before.local;
  for (const DataLinkConfig& wanted : config.data_links) {
    const DataLink* old = find(wanted.if_index);
    rewired |= old == nullptr || old->config.local != wanted.local;
    kept.push_back(old != nullptr ? *old : DataLink{.config = {}, .since = now});
    kept.back().config = wanted;
    if (!config.verification) kept.back().tests = {};
  }
  std::swap(data_links, kept);
  for (DataLink& old : kept) {
    DataLink* still = find(old.config.if_index);
    if (still == nullptr || !config.fault_management)
      fault_manager.withdraw_indication(still != nullptr ? *still : old);
  }
  if (verifier.running()) {
    verifier.end_run("", now);
    rewired = true;
  }
  if (data_links.empty() || state_ == State::down)
    enter(data_links.empty() ? State::down : State::init);
  if (rewired) request_verification();
  not_before_ = {};
  want(Due::summary);
  review();
}

void Link::want(Due work) {
  due_.set(work, true);
  neighbor.wake(*this);
}

void Link::want_later(Due work, Instant now) {
  not_before_ = now + retry_delay;
  want(work);
}

void Link::request_verification() {
  not_before_ = {};
  if (config_.verification && !data_links.empty()) want(Due::verification);
}

void Link::enter(State state) {
  const State before = std::exchange(state_, state);
  const auto report = [&](Notice::Kind kind, const char* text) {
    neighbor.local.outputs.report({kind, index_, text});
  };
  if (before == state) return;
  if (state == State::degraded) report(Notice::degraded, "degraded: no control channel is up");
  if (before == State::degraded) report(Notice::not_degraded, "no longer degraded");
  if (before == State::init && state == State::up) report(Notice::link_up, "up");
}

// Section 8: after any break the two ends compare their links and the state of their data links
// again. What was learnt is kept meanwhile, and so is each indication, so no traffic moves.
void Link::adjacency_changed(bool up) {
  if (state_ == (up ? State::degraded : State::up)) enter(up ? State::up : State::degraded);
  if (verifier.running()) due_.set(Due::verification, true);
  verifier.abandon();
  correlator.adjacency_changed();
  not_before_ = {};
  if (up) want(Due::summary);
}

void Link::far_end_restarted() {
  correlator.far_end_restarted();
  for (DataLink& each : data_links) each.status_id.reset();
}

bool Link::advance(Instant now) {
  const auto take = [&](Due work) {
    const bool was_due = due_.has(work);
    due_.set(work, false);
    return was_due;
  };
  if (data_links.empty()) due_ = {};
  const auto busy = [&] { return verifier.running() || correlator.awaiting_answer(); };
  fault_manager.send_due(now);
  if (verifier.running()) verifier.continue_run(now);
  if (!busy() && now >= not_before_) {
    if (take(Due::verification) && config_.verification) {
      verifier.begin_run(now);
    } else if (take(Due::summary)) {
      correlator.send_summary(now);
    } else if (take(Due::request) && fault_manager.enabled()) {
      fault_manager.request_status(now);
    }
  }
  if (!busy() && !due_.empty()) neighbor.wake(*this, not_before_);
  return busy();
}

void Link::answered(const Message& ours, const Message* answer, Instant now) {
  if (ours.type == Type::begin_verify) {
    verifier.begin_answered(ours, answer, now);
  } else if (ours.type == Type::summary) {
    correlator.summary_answered(answer, now);
  } else if (ours.type == Type::status && answer == nullptr) {
    fault_manager.want_status();
  } else if (ours.type == Type::status_request && answer == nullptr) {
    want(Due::request);
  } else if (answer != nullptr && answer->statuses) {
    fault_manager.take_statuses(*answer->statuses, std::nullopt);
  }
}

void Link::learn(Id& known, const Id& heard) {
  if (std::exchange(known, heard) != heard) want(Due::summary);
}

void Link::review() {
  std::vector<Notice> faults = correlator.find_faults();
  for (const Notice& fault : faults) {
    if (std::ranges::count(faults_, fault.text, &Notice::text) == 0)
      neighbor.local.outputs.report(fault);
  }
  faults_ = std::move(faults);
}

std::vector<std::string> Link::alarms() const {
  std::vector<std::string> texts;
  texts.reserve(faults_.size());
  for (const Notice& fault : faults_) texts.push_back(fault.text);
  return texts;
}

}  // namespace pscd::lmp
