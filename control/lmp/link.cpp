#include "control/lmp/link.hpp"

#include "control/lmp/neighbor.hpp"

namespace pscd::lmp {

// Figures 5 and 6, as what their events leave behind. Our Test messages share a data link with its
// traffic, so one that is allocated can be tested too.
DataLink::State DataLink::state(Role role) const {
  if (tests[role] == Test::running) return State::testing;
  if (tests[role] == Test::failed || mismatched || failed_here || failed_there || !remote().known())
    return State::down;
  return config.allocated ? State::allocated : State::free;
}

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
      withdraw_indication(still != nullptr ? *still : old);
  }
  if (run_) {
    end_run("", now);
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
  work == Due::status ? neighbor_.hurry(*this) : neighbor_.wake(*this);
}

void Link::want_later(Due work, Instant now) {
  not_before_ = now + rest;
  want(work);
}

void Link::request_verification() {
  not_before_ = {};
  if (config_.verification && !data_links.empty()) want(Due::verification);
}

void Link::enter(State state) {
  const State before = std::exchange(state_, state);
  const auto report = [&](Notice::Kind kind, const char* text) {
    neighbor_.local.outputs.report({kind, index_, text});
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
  if (run_) due_.set(Due::verification, true);
  run_.reset();
  for (DataLink& each : data_links)
    std::ranges::replace(each.tests, DataLink::Test::running, DataLink::Test::never);
  awaiting_summary_answer_ = false;
  not_before_ = {};
  if (up) want(Due::summary);
}

void Link::far_end_restarted() {
  if (their_summary_) their_summary_->id.reset();
  for (DataLink& each : data_links) each.status_id.reset();
}

bool Link::advance(Instant now) {
  const auto take = [&](Due work) {
    const bool was_due = due_.has(work);
    due_.set(work, false);
    return was_due;
  };
  if (data_links.empty()) due_ = {};
  tell_status(now);
  if (run_) continue_run(now);
  if (!run_ && !awaiting_summary_answer_ && now >= not_before_) {
    if (take(Due::verification) && config_.verification) {
      begin_run(now);
    } else if (take(Due::summary)) {
      send_summary(now);
    } else if (take(Due::request) && manages_faults()) {
      for (DataLink& each : data_links) each.told_since_asked = false;
      neighbor_.send_reliably(*this, {.type = Type::status_request, .local_link = config_.local},
                              now);
    }
  }
  const bool busy = run_ || awaiting_summary_answer_;
  if (!busy && !due_.empty()) neighbor_.wake(*this, not_before_);
  return busy;
}

void Link::answered(const Message& ours, const Message* answer, Instant now) {
  if (ours.type == Type::begin_verify && run_ && ours.id == run_->begun_by) {
    if (answer != nullptr && answer->verify_ack && answer->verify_id) {
      run_->id = answer->verify_id;
      run_->dead = answer->verify_ack->dead_ms * 1ms;
      return test_next(now);
    }
    const std::uint32_t error = answer != nullptr ? answer->verify_error.value_or(0) : 0;
    // One that does not verify at all is no trouble.
    end_run(answer == nullptr  ? "the far end does not answer a request to verify"
            : (error & 1) != 0 ? ""
            : (error & 8) != 0
                ? "the far end has no TE link " + to_string(remote())
                : "the far end refuses to verify (error " + std::to_string(error) + ')',
            now);
    if (answer == nullptr || error == 2) want_later(Due::verification, now);
  } else if (ours.type == Type::summary) {
    awaiting_summary_answer_ = false;
    if (answer == nullptr) return want_later(Due::summary, now);
    rejection_.clear();
    if (answer->type == Type::summary_ack) {
      enter(State::up);
    } else {
      rejection_ = "the far end rejects " +
                   std::string(answer->data_links.empty() ? "the link's ids" : "the properties of");
      for (const DataLink& each : data_links) {
        if (std::ranges::count(answer->data_links, each.config.local, &DataLinkObject::local) > 0)
          rejection_ += ' ' + each.config.name;
      }
    }
    want(Due::status);
    want(Due::request);
    review();
  } else if (ours.type == Type::status && answer == nullptr) {
    want(Due::status);
  } else if (ours.type == Type::status_request && answer == nullptr) {
    want(Due::request);
  } else if (answer != nullptr && answer->statuses) {
    take_statuses(*answer->statuses, std::nullopt);
  }
}

void Link::learn(Id& known, const Id& heard) {
  if (std::exchange(known, heard) != heard) want(Due::summary);
}

// Works out afresh all that is wrong, and reports what is new.
void Link::review() {
  std::vector<Notice> faults;
  for (DataLink& each : data_links) each.mismatched = false;
  if (their_summary_) compare(*their_summary_, faults);
  if (faults.empty() && !rejection_.empty())
    faults.push_back({Notice::link_mismatch, index_, rejection_, 0, remote()});
  find_miswiring(faults);
  if (!run_trouble_.empty())
    faults.push_back({Notice::link_mismatch, index_, run_trouble_, 0, remote()});
  if (faults.empty() && !lack_.empty())
    faults.push_back({Notice::link_mismatch, index_, lack_, 0, remote()});
  for (const Notice& fault : faults) {
    if (std::ranges::count(faults_, fault.text, &Notice::text) == 0)
      neighbor_.local.outputs.report(fault);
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
