// A link's part in verification: RFC 4204 section 5. Its data links are tested one at a time, since
// a report of failure does not say which it is about.
#include "control/lmp/neighbor.hpp"

namespace pscd::lmp {

using Test = DataLink::Test;

void Link::begin_run(Instant now) {
  Run& run = run_.emplace(Run{});
  const bool all = (config_.verify.flags & BeginVerify::all_links) != 0;
  for (auto each = data_links.rbegin(); each != data_links.rend(); ++each) {
    if (all || each->tests[DataLink::active] != Test::passed)
      run.left.push_back(each->config.if_index);
  }
  if (run.left.empty()) return run_.reset();
  Message begin{
      .type = Type::begin_verify, .local_link = config_.local, .begin_verify = config_.verify};
  begin.begin_verify->data_links = static_cast<std::uint32_t>(run.left.size());
  if (config_.remote.known()) begin.remote_link = config_.remote;
  run.begun_by = neighbor_.send_reliably(*this, begin, now);
}

void Link::test_next(Instant now) {
  if (run_->left.empty()) return end_run("", now);
  find(run_->left.back())->tests[DataLink::active] = Test::running;
  run_->next_test = now;
  run_->began = now;
  continue_run(now);
}

void Link::continue_run(Instant now) {
  if (run_->id && run_->began + run_->dead + 2 * rest <= now) {
    end_run("the far end stopped answering during verification", now);
    return want_later(Due::verification, now);
  }
  if (run_->next_test > now) return;
  run_->next_test = now + config_.verify.interval_ms * 1ms;
  DataLink& tested = *find(run_->left.back());
  ++tested.tests_sent;
  neighbor_.local.outputs.send_test(
      tested.config.if_index,
      encode({.type = Type::test, .verify_id = run_->id, .local_interface = tested.config.local}));
}

void Link::receive_test_status(const Message& message, Instant now) {
  if (!run_->statuses_seen.insert(*message.id).second) return;
  // The far end's clock may have run while its last message to us was being sent again.
  if (message.type == Type::test_failure && now < run_->began + run_->dead / 2) return;
  DataLink& tested = *find(run_->left.back());
  if (message.type == Type::test_success) {
    if (message.remote_interface != tested.config.local)
      return void(run_->statuses_seen.erase(*message.id));
    if (!std::exchange(run_->link_learnt, true)) learn(learnt_, *message.local_link);
    tested.stray = message.local_link != remote();
    if (tested.learnt != message.local_interface) tested.heard = {};
    learn(tested.learnt, *message.local_interface);
  }
  const bool passed = message.type == Type::test_success;
  tested.tests[DataLink::active] = passed ? Test::passed : Test::failed;
  ++(passed ? tested.passes : tested.failures)[DataLink::active];
  run_->left.pop_back();
  test_next(now);
}

void Link::end_run(std::string trouble, Instant now) {
  if (run_->id)
    neighbor_.send_reliably(*this, {.type = Type::end_verify, .verify_id = run_->id}, now);
  run_.reset();
  for (DataLink& each : data_links) {
    if (each.tests[DataLink::active] == Test::running) each.tests[DataLink::active] = Test::never;
  }
  run_trouble_ = std::move(trouble);
  want(Due::summary);
  review();
}

void Link::begin_listening() {
  for (DataLink& each : data_links) {
    if (each.tests[DataLink::passive] != Test::running)
      each.before_listening = std::exchange(each.tests[DataLink::passive], Test::running);
  }
}

// The far end may test only some, so to hear nothing is not in itself to fail.
void Link::end_listening(bool any_failed) {
  for (DataLink& each : data_links) {
    Test& test = each.tests[DataLink::passive];
    if (test != Test::running) continue;
    test = any_failed ? Test::failed : each.before_listening;
    each.failures[DataLink::passive] += any_failed;
    if (any_failed) each.heard = {};
  }
  want(Due::summary);
  review();
}

void Link::heard_test(DataLink& on, const Id& their_link, const Id& their_interface) {
  if (!learnt_.known() && their_link.known()) learn(learnt_, their_link);
  on.tests[DataLink::passive] = Test::passed;
  ++on.passes[DataLink::passive];
  const bool news = std::exchange(on.heard, their_interface) != their_interface;
  // What the other direction showed may be out of date.
  if (news && (on.tests[DataLink::active] == Test::failed ||
               (on.learnt.known() && on.learnt != their_interface)))
    request_verification();
  if (on.tests[DataLink::active] != Test::passed && (news || !on.learnt.known()))
    learn(on.learnt, their_interface);
}

// Where no far id is configured, the two ends are expected to list their data links in one order.
void Link::find_miswiring(std::vector<Notice>& faults) const {
  const bool by_order = their_summary_ && their_summary_->data_links.size() == data_links.size();
  const bool verifying_itself = run_ || due_.has(Due::verification);
  const auto expected = [&](const DataLink& each) {
    if (each.config.remote.known() || !by_order) return each.config.remote;
    return their_summary_->data_links[static_cast<std::size_t>(&each - data_links.data())].local;
  };
  for (const DataLink& each : data_links) {
    const auto fault = [&](const std::string& text) {
      faults.push_back(
          {Notice::test_failed, index_, each.config.name + text, each.config.if_index});
    };
    if (each.tests[DataLink::active] == Test::failed) {
      fault(": its Test messages do not reach this TE link at the far end");
    } else if (each.tests[DataLink::active] != Test::passed) {
      continue;
    } else if (each.stray) {
      fault(": it leads to another TE link of the far end, at interface " + to_string(each.learnt));
    } else if (each.heard.known() && each.heard != each.learnt) {
      if (!verifying_itself)
        fault(": it sends to interface " + to_string(each.learnt) +
              " of the far end, and receives from " + to_string(each.heard));
    } else if (expected(each).known() && expected(each) != each.learnt) {
      const auto other = std::ranges::find_if(data_links, [&](const DataLink& it) {
        return it.learnt == expected(each) && expected(it) == each.learnt;
      });
      if (other == data_links.end()) {
        fault(": it leads to interface " + to_string(each.learnt) + " of the far end, and not " +
              to_string(expected(each)));
      } else if (&*other > &each) {
        fault(" and " + other->config.name + " are swapped");
      }
    }
  }
}

}  // namespace pscd::lmp
