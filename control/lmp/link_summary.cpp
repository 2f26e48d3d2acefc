// Link property correlation: RFC 4204 section 4. No property of ours is negotiable.
#include <fmt/format.h>

#include <bit>

#include "control/lmp/neighbor.hpp"

namespace pscd::lmp {
namespace {

std::string rate_of(std::uint32_t bits) {
  return fmt::format("{:g} Mbit/s", static_cast<double>(std::bit_cast<float>(bits)) * 8e-6);
}

// The first property that differs, or nothing.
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
void Link::send_summary(Instant now) {
  const auto flags =
      static_cast<std::uint8_t>((config_.fault_management ? TeLinkObject::fault_management : 0) |
                                (config_.verification ? TeLinkObject::verification : 0));
  Message summary{.type = Type::summary, .te_link = {{flags, config_.local, remote()}}};
  for (const DataLink& each : data_links) {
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
  const char* lack =
      (remote().known() && remote().form != config_.local.form) ||
              std::ranges::any_of(data_links, of_other_form)
          ? "the two ends differ in their kind of id: unnumbered, IPv4 or IPv6"
      : !remote().known() || summary.data_links.empty()
          ? "the far end's ids are not known: turn verification on at both ends, or configure them"
          : "";
  if (std::exchange(lack_, lack) != lack) review();
  if (!lack_.empty()) return;
  awaiting_summary_answer_ = true;
  neighbor_.send_reliably(*this, summary, now);
}

// Returns the error code, and those of their data links that are at fault.
std::pair<std::uint32_t, std::vector<DataLinkObject>> Link::compare(const Message& theirs,
                                                                    std::vector<Notice>& faults) {
  const TeLinkObject& link = *theirs.te_link;
  if (link.remote != config_.local || link.local != remote()) {
    faults.push_back({Notice::link_mismatch, index_,
                      fmt::format("the link ids are {} to {} here and {} to {} at the far end",
                                  to_string(config_.local), to_string(remote()),
                                  to_string(link.remote), to_string(link.local)),
                      0, link.local});
    return {SummaryError::bad_te_link, {}};
  }
  std::pair<std::uint32_t, std::vector<DataLinkObject>> verdict;
  for (const DataLinkObject& each : theirs.data_links) {
    const auto ours = std::ranges::find_if(
        data_links, [&](const DataLink& own) { return own.config.local == each.remote; });
    if (ours == data_links.end()) {
      faults.push_back({Notice::link_mismatch, index_,
                        "the far end has a data link to " + to_string(each.remote) +
                            ", which is not in this TE link",
                        0, link.local});
      verdict.first |= SummaryError::bad_data_link;
    } else if (const std::string text = differing(*ours, each); !text.empty()) {
      ours->mismatched = true;
      faults.push_back({Notice::data_link_mismatch, index_, ours->config.name + ": " + text,
                        ours->config.if_index, each.local});
      verdict.first |= each.local.form == ours->remote().form ? SummaryError::unacceptable
                                                              : SummaryError::bad_data_link;
    } else {
      continue;
    }
    verdict.second.push_back(each);
    if (faults.size() == 2 * 64) break;
  }
  for (DataLink& own : data_links) {
    if (!own.config.remote.known() ||
        std::ranges::count(theirs.data_links, own.config.local, &DataLinkObject::remote) > 0)
      continue;
    own.mismatched = true;
    faults.push_back({Notice::data_link_mismatch, index_,
                      own.config.name + ": the far end does not list it", own.config.if_index});
    verdict.first |= SummaryError::unacceptable;
  }
  return verdict;
}

void Link::receive_summary(const Message& message) {
  if (their_summary_ && their_summary_->id && older(*message.id, *their_summary_->id)) return;
  const bool news = !their_summary_ || their_summary_->te_link != message.te_link ||
                    their_summary_->data_links != message.data_links;
  their_summary_ = message;
  their_summary_->unknown.clear();
  // Section 8: what we have no word of, as after a restart, we take from the far end.
  if (message.te_link->remote == config_.local) {
    learn(learnt_, message.te_link->local);
    for (DataLink& own : data_links) {
      const auto its =
          std::ranges::find(message.data_links, own.config.local, &DataLinkObject::remote);
      if (its != message.data_links.end() &&
          own.tests[DataLink::active] != DataLink::Test::passed &&
          own.tests[DataLink::passive] != DataLink::Test::passed) {
        learn(own.learnt, its->local);
      }
    }
  }

  // The far end will never say that these are sound again.
  for (DataLink& own : data_links) {
    if (!manages_faults() ||
        std::ranges::count(message.data_links, own.remote(), &DataLinkObject::local) == 0)
      withdraw_indication(own);
  }

  std::vector<Notice> faults;
  auto [error, wrong] = compare(message, faults);
  if (error == 0) {
    neighbor_.send(this, {.type = Type::summary_ack, .ack = message.id});
    if (state_ == State::init) enter(State::up);
  } else {
    neighbor_.send(this, {.type = Type::summary_nack,
                          .ack = message.id,
                          .summary_error = error,
                          .data_links = std::move(wrong)});
  }
  // The far end has changed, so what it turned down may do now.
  if (news && (!rejection_.empty() || !run_trouble_.empty())) want(Due::summary);
  const auto untested = [&](const DataLink& own) {
    return own.tests[DataLink::active] == DataLink::Test::failed &&
           std::ranges::count(message.data_links, own.config.local, &DataLinkObject::remote) > 0;
  };
  if (news && !run_ && (!run_trouble_.empty() || std::ranges::any_of(data_links, untested)))
    request_verification();
  if (news) want(Due::status);
  review();
}

}  // namespace pscd::lmp
