#include "control/lmp/correlator.hpp"

#include <fmt/format.h>

#include <bit>

#include "control/lmp/neighbor.hpp"

namespace pscd::lmp {
namespace {

std::string rate_of(std::uint32_t bits) {
  return fmt::format("{:g} Mbit/s", static_cast<double>(std::bit_cast<float>(bits)) * 8e-6);
}

// Describes the first property that differs between the two ends. It is empty if none does.
std::string differing(const DataLink& ours, const DataLinkObject& theirs) {
  const auto both = [](const char* what, const auto& here, const auto& there) {
    return fmt::format("{} is {} here and {} at the far end", what, here, there);
  };
  const auto kind = [](bool port) { return port ? "a port" : "a component link"; };
  if (theirs.local != ours.remote())
    return both("its far interface id", to_string(ours.remote()), to_string(theirs.local));
  const bool port = (theirs.flags & DataLinkObject::port) != 0;
  if (port != ours.config.port) return both("it", kind(ours.config.port), kind(port));
  if (theirs.switching.empty()) return {};
  const Switching& own = ours.config.switching;
  const auto like = std::ranges::find(theirs.switching, own.type, &Switching::type);
  if (like == theirs.switching.end())
    return both("the switching type", own.type, theirs.switching.front().type);
  if (like->encoding != own.encoding) return both("the encoding", own.encoding, like->encoding);
  return like->most == own.most ? ""
                                : both("the bandwidth", rate_of(own.most), rate_of(like->most));
}

}  // namespace

// A data link whose far id is still unknown cannot be listed.
void Correlator::send_summary(Instant now) {
  const auto flags = static_cast<std::uint8_t>(
      (link_.config().fault_management ? TeLinkObject::fault_management : 0) |
      (link_.config().verification ? TeLinkObject::verification : 0));
  Message summary{.type = Type::summary,
                  .te_link = {{flags, link_.config().local, link_.remote()}}};
  for (const DataLink& each : link_.data_links) {
    if (!each.remote().known() || each.remote().form != each.config.local.form) continue;
    const auto its =
        static_cast<std::uint8_t>((each.config.port ? DataLinkObject::port : 0) |
                                  (each.config.allocated ? DataLinkObject::allocated : 0) |
                                  (each.failed_here ? DataLinkObject::failed : 0));
    summary.data_links.push_back({its, each.config.local, each.remote(), {each.config.switching}});
  }
  const auto of_other_form = [](const DataLink& each) {
    return each.remote().known() && each.remote().form != each.config.local.form;
  };
  const char* obstacle =
      (link_.remote().known() && link_.remote().form != link_.config().local.form) ||
              std::ranges::any_of(link_.data_links, of_other_form)
          ? "the two ends differ in their kind of id: unnumbered, IPv4 or IPv6"
      : !link_.remote().known() || summary.data_links.empty()
          ? "the far end's ids are not known: turn verification on at both ends, or configure them"
          : "";
  if (std::exchange(obstacle_, obstacle) != obstacle) link_.review();
  if (!obstacle_.empty()) return;
  awaiting_answer_ = true;
  link_.neighbor.send_reliably(link_, summary, now);
}

void Correlator::summary_answered(const Message* answer, Instant now) {
  awaiting_answer_ = false;
  if (answer == nullptr) return link_.want_later(Link::Due::summary, now);
  rejection_.clear();
  if (answer->type == Type::summary_ack) {
    link_.enter(Link::State::up);
  } else {
    rejection_ = "the far end rejects " +
                 std::string(answer->data_links.empty() ? "the link's ids" : "the properties of");
    for (const DataLink& each : link_.data_links) {
      if (std::ranges::count(answer->data_links, each.config.local, &DataLinkObject::local) > 0)
        rejection_ += ' ' + each.config.name;
    }
  }
  link_.fault_manager.want_status();
  link_.want(Link::Due::request);
  link_.review();
}

// Returns the error code, and those of their data links that are at fault.
std::pair<std::uint32_t, std::vector<DataLinkObject>> Correlator::compare(
    const Message& theirs, std::vector<Notice>& faults) {
  const TeLinkObject& link = *theirs.te_link;
  if (link.remote != link_.config().local || link.local != link_.remote()) {
    faults.push_back({Notice::link_mismatch, link_.index(),
                      fmt::format("the link ids are {} to {} here and {} to {} at the far end",
                                  to_string(link_.config().local), to_string(link_.remote()),
                                  to_string(link.remote), to_string(link.local)),
                      0, link.local});
    return {SummaryError::bad_te_link, {}};
  }
  std::pair<std::uint32_t, std::vector<DataLinkObject>> verdict;
  for (const DataLinkObject& each : theirs.data_links) {
    const auto ours = std::ranges::find_if(
        link_.data_links, [&](const DataLink& own) { return own.config.local == each.remote; });
    if (ours == link_.data_links.end()) {
      faults.push_back({Notice::link_mismatch, link_.index(),
                        "the far end has a data link to " + to_string(each.remote) +
                            ", which is not in this TE link",
                        0, link.local});
      verdict.first |= SummaryError::bad_data_link;
    } else if (const std::string text = differing(*ours, each); !text.empty()) {
      ours->mismatched = true;
      faults.push_back({Notice::data_link_mismatch, link_.index(), ours->config.name + ": " + text,
                        ours->config.if_index, each.local});
      verdict.first |= each.local.form == ours->remote().form ? SummaryError::unacceptable
                                                              : SummaryError::bad_data_link;
    } else {
      continue;
    }
    verdict.second.push_back(each);
    if (faults.size() == 2 * 64) break;
  }
  for (DataLink& own : link_.data_links) {
    if (!own.config.remote.known() ||
        std::ranges::count(theirs.data_links, own.config.local, &DataLinkObject::remote) > 0)
      continue;
    own.mismatched = true;
    faults.push_back({Notice::data_link_mismatch, link_.index(),
                      own.config.name + ": the far end does not list it", own.config.if_index});
    verdict.first |= SummaryError::unacceptable;
  }
  return verdict;
}

void Correlator::receive_summary(const Message& message) {
  if (their_summary_ && their_summary_->id && older(*message.id, *their_summary_->id)) return;
  const bool changed = !their_summary_ || their_summary_->te_link != message.te_link ||
                       their_summary_->data_links != message.data_links;
  their_summary_ = message;
  their_summary_->unknown.clear();
  // Section 8: ids that no test has given us, as after a restart, are taken from the far end's
  // summary.
  if (message.te_link->remote == link_.config().local) {
    link_.learn(link_.learnt, message.te_link->local);
    for (DataLink& own : link_.data_links) {
      const auto its =
          std::ranges::find(message.data_links, own.config.local, &DataLinkObject::remote);
      if (its != message.data_links.end() &&
          own.tests[DataLink::active] != DataLink::Test::passed &&
          own.tests[DataLink::passive] != DataLink::Test::passed) {
        link_.learn(own.learnt, its->local);
      }
    }
  }

  // The far end will never report that these data links work again, so their failures are withdrawn
  // here.
  for (DataLink& own : link_.data_links) {
    if (!link_.fault_manager.enabled() ||
        std::ranges::count(message.data_links, own.remote(), &DataLinkObject::local) == 0)
      link_.fault_manager.withdraw_indication(own);
  }

  std::vector<Notice> faults;
  auto [error, wrong] = compare(message, faults);
  if (error == 0) {
    link_.neighbor.send(&link_, {.type = Type::summary_ack, .ack = message.id});
    if (link_.state() == Link::State::init) link_.enter(Link::State::up);
  } else {
    link_.neighbor.send(&link_, {.type = Type::summary_nack,
                                 .ack = message.id,
                                 .summary_error = error,
                                 .data_links = std::move(wrong)});
  }
  // The far end has changed, so it may now accept the summary that it rejected.
  if (changed && (!rejection_.empty() || !link_.verifier.trouble().empty()))
    link_.want(Link::Due::summary);
  const auto untested = [&](const DataLink& own) {
    return own.tests[DataLink::active] == DataLink::Test::failed &&
           std::ranges::count(message.data_links, own.config.local, &DataLinkObject::remote) > 0;
  };
  if (changed && !link_.verifier.running() &&
      (!link_.verifier.trouble().empty() || std::ranges::any_of(link_.data_links, untested)))
    link_.request_verification();
  if (changed) link_.fault_manager.want_status();
  link_.review();
}

// Where no far id is configured, the two ends are expected to list their data links in one order.
void Correlator::find_miswiring(std::vector<Notice>& faults) const {
  const bool by_order =
      their_summary_ && their_summary_->data_links.size() == link_.data_links.size();
  const bool verifying_itself = link_.verifier.running() || link_.is_due(Link::Due::verification);
  const auto expected = [&](const DataLink& each) {
    if (each.config.remote.known() || !by_order) return each.config.remote;
    return their_summary_->data_links[static_cast<std::size_t>(&each - link_.data_links.data())]
        .local;
  };
  for (const DataLink& each : link_.data_links) {
    const auto fault = [&](const std::string& text) {
      faults.push_back(
          {Notice::test_failed, link_.index(), each.config.name + text, each.config.if_index});
    };
    if (each.tests[DataLink::active] == DataLink::Test::failed) {
      fault(": its Test messages do not reach this TE link at the far end");
    } else if (each.tests[DataLink::active] != DataLink::Test::passed) {
      continue;
    } else if (each.stray) {
      fault(": it leads to another TE link of the far end, at interface " + to_string(each.learnt));
    } else if (each.heard.known() && each.heard != each.learnt) {
      if (!verifying_itself)
        fault(": it sends to interface " + to_string(each.learnt) +
              " of the far end, and receives from " + to_string(each.heard));
    } else if (expected(each).known() && expected(each) != each.learnt) {
      const auto other = std::ranges::find_if(link_.data_links, [&](const DataLink& it) {
        return it.learnt == expected(each) && expected(it) == each.learnt;
      });
      if (other == link_.data_links.end()) {
        fault(": it leads to interface " + to_string(each.learnt) + " of the far end, and not " +
              to_string(expected(each)));
      } else if (&*other > &each) {
        fault(" and " + other->config.name + " are swapped");
      }
    }
  }
}

std::vector<Notice> Correlator::find_faults() {
  std::vector<Notice> faults;
  for (DataLink& each : link_.data_links) each.mismatched = false;
  if (their_summary_) compare(*their_summary_, faults);
  if (faults.empty() && !rejection_.empty())
    faults.push_back({Notice::link_mismatch, link_.index(), rejection_, 0, link_.remote()});
  find_miswiring(faults);
  if (!link_.verifier.trouble().empty())
    faults.push_back(
        {Notice::link_mismatch, link_.index(), link_.verifier.trouble(), 0, link_.remote()});
  if (faults.empty() && !obstacle_.empty())
    faults.push_back({Notice::link_mismatch, link_.index(), obstacle_, 0, link_.remote()});
  return faults;
}

}  // namespace pscd::lmp
