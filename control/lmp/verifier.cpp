#include "control/lmp/verifier.hpp"

#include "control/lmp/neighbor.hpp"

namespace pscd::lmp {

using Test = DataLink::Test;

void Verifier::begin_run(Instant now) {
  Run& run = run_.emplace(Run{});
  const bool all = (link_.config().verify.flags & BeginVerify::all_links) != 0;
  for (auto each = link_.data_links.rbegin(); each != link_.data_links.rend(); ++each) {
    if (all || each->tests[DataLink::active] != Test::passed)
      run.left.push_back(each->config.if_index);
  }
  if (run.left.empty()) return run_.reset();
  Message begin{.type = Type::begin_verify,
                .local_link = link_.config().local,
                .begin_verify = link_.config().verify};
  begin.begin_verify->data_links = static_cast<std::uint32_t>(run.left.size());
  if (link_.config().remote.known()) begin.remote_link = link_.config().remote;
  run.begun_by = link_.neighbor.send_reliably(link_, begin, now);
}

void Verifier::begin_answered(const Message& ours, const Message* answer, Instant now) {
  if (!run_ || ours.id != run_->begun_by) return;
  if (answer != nullptr && answer->verify_ack && answer->verify_id) {
    run_->id = answer->verify_id;
    run_->dead = answer->verify_ack->dead_ms * 1ms;
    return test_next(now);
  }
  const std::uint32_t error = answer != nullptr ? answer->verify_error.value_or(0) : 0;
  // A far end that does not support verification at all is not a fault.
  end_run(answer == nullptr  ? "the far end does not answer a request to verify"
          : (error & 1) != 0 ? ""
          : (error & 8) != 0
              ? "the far end has no TE link " + to_string(link_.remote())
              : "the far end refuses to verify (error " + std::to_string(error) + ')',
          now);
  if (answer == nullptr || error == 2) link_.want_later(Link::Due::verification, now);
}

void Verifier::test_next(Instant now) {
  if (run_->left.empty()) return end_run("", now);
  link_.find(run_->left.back())->tests[DataLink::active] = Test::running;
  run_->next_test = now;
  run_->began = now;
  continue_run(now);
}

void Verifier::continue_run(Instant now) {
  if (run_->id && run_->began + run_->dead + 2 * Link::retry_delay <= now) {
    end_run("the far end stopped answering during verification", now);
    return link_.want_later(Link::Due::verification, now);
  }
  if (run_->next_test > now) return;
  run_->next_test = now + link_.config().verify.interval_ms * 1ms;
  DataLink& tested = *link_.find(run_->left.back());
  ++tested.tests_sent;
  link_.neighbor.local.outputs.send_test(
      tested.config.if_index,
      encode({.type = Type::test, .verify_id = run_->id, .local_interface = tested.config.local}));
}

void Verifier::receive_test_status(const Message& message, Instant now) {
  if (!run_->statuses_seen.insert(*message.id).second) return;
  // A failure that comes this soon is ignored. The far end's timer may have been running while its
  // last report to us was being sent again.
  if (message.type == Type::test_failure && now < run_->began + run_->dead / 2) return;
  DataLink& tested = *link_.find(run_->left.back());
  if (message.type == Type::test_success) {
    if (message.remote_interface != tested.config.local)
      return void(run_->statuses_seen.erase(*message.id));
    if (!std::exchange(run_->link_learnt, true)) link_.learn(link_.learnt, *message.local_link);
    tested.stray = message.local_link != link_.remote();
    if (tested.learnt != message.local_interface) tested.heard = {};
    link_.learn(tested.learnt, *message.local_interface);
  }
  const bool passed = message.type == Type::test_success;
  tested.tests[DataLink::active] = passed ? Test::passed : Test::failed;
  ++(passed ? tested.passes : tested.failures)[DataLink::active];
  run_->left.pop_back();
  test_next(now);
}

void Verifier::end_run(std::string trouble, Instant now) {
  if (run_->id)
    link_.neighbor.send_reliably(link_, {.type = Type::end_verify, .verify_id = run_->id}, now);
  run_.reset();
  for (DataLink& each : link_.data_links) {
    if (each.tests[DataLink::active] == Test::running) each.tests[DataLink::active] = Test::never;
  }
  trouble_ = std::move(trouble);
  link_.want(Link::Due::summary);
  link_.review();
}

void Verifier::abandon() {
  run_.reset();
  for (DataLink& each : link_.data_links)
    std::ranges::replace(each.tests, Test::running, Test::never);
}

void Verifier::begin_listening() {
  for (DataLink& each : link_.data_links) {
    if (each.tests[DataLink::passive] != Test::running)
      each.before_listening = std::exchange(each.tests[DataLink::passive], Test::running);
  }
}

// The far end may test only some data links, so one that heard no Test fails only if a failure was
// reported.
void Verifier::end_listening(bool any_failed) {
  for (DataLink& each : link_.data_links) {
    Test& test = each.tests[DataLink::passive];
    if (test != Test::running) continue;
    test = any_failed ? Test::failed : each.before_listening;
    each.failures[DataLink::passive] += any_failed;
    if (any_failed) each.heard = {};
  }
  link_.want(Link::Due::summary);
  link_.review();
}

void Verifier::heard_test(DataLink& on, const Id& their_link, const Id& their_interface) {
  if (!link_.learnt.known() && their_link.known()) link_.learn(link_.learnt, their_link);
  on.tests[DataLink::passive] = Test::passed;
  ++on.passes[DataLink::passive];
  const bool changed = std::exchange(on.heard, their_interface) != their_interface;
  // If this Test contradicts our own last test of the data link, that result may be out of date.
  if (changed && (on.tests[DataLink::active] == Test::failed ||
                  (on.learnt.known() && on.learnt != their_interface)))
    link_.request_verification();
  if (on.tests[DataLink::active] != Test::passed && (changed || !on.learnt.known()))
    link_.learn(on.learnt, their_interface);
}

}  // namespace pscd::lmp
