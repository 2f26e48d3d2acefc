#include "control/ldp/instance.hpp"

#include <net/if.h>

#include "base/wall_clock.hpp"
#include "control/ldp/plan.hpp"

namespace pscd::ldp {
namespace {

std::string interface_named(std::uint32_t if_index) {
  std::array<char, IF_NAMESIZE> name{};
  return if_indextoname(if_index, name.data()) != nullptr ? name.data() : "";
}

}  // namespace

Instance::Instance(control::Node& node, asio::io_context& loop)
    : node_(node),
      sockets_(loop),
      speaker_(node.identity().node_id, *this, rising_number()),
      digest_(node.log(), node.identity(), "ldp"),
      labels_(node, speaker_, digest_) {
  node.join(*this);
  spawn(loop, run());
}

Instance::~Instance() { node_.leave(*this); }

Task Instance::run() {
  return repeat("LDP", [this] {
    tick(std::chrono::steady_clock::now());
    return speaker_.entities.empty() ? 100ms : 10ms;
  });
}

// Labels reach the workers before the peer hears of them.
void Instance::tick(Instant now) {
  speaker();
  if (now >= next_opening_) open_sockets(now);
  labels_.make_offers();
  sockets_.receive(speaker_, now);
  speaker_.expire(now);
  installing_.attempt_if_rested([&] { labels_.record_agreements(); });
  sockets_.transmit(speaker_, now);

  const std::vector<Notice> notices = std::exchange(notices_, {});
  for (const Notice& notice : notices) {
    digest_.note({.kind = config::kind_of<config::LdpPeer>, .name = to_string(notice.peer.lsr)},
                 notice.text, notice.kind != Notice::session_up);
    if (listener_) listener_(notice);
  }
  digest_.tick(now);
}

void Instance::commit(const control::Change& change) noexcept {
  using config::is;
  for (const control::Edit& edit : change.edits) {
    const config::Row& row = edit.row();
    const bool entity = is<config::LdpPeer>(row) || is<config::LdpInterface>(row);
    if (is<config::LdpFec>(row)) fecs_changed_ = std::chrono::steady_clock::now();
    if (entity) entities_changed_ = std::chrono::steady_clock::now();
    stale_ |=
        entity || is<config::Service>(row) || is<config::Ldp>(row) || is<config::LdpRange>(row);
  }
}

const Speaker& Instance::speaker() {
  if (!stale_) return speaker_;
  const Instant now = std::chrono::steady_clock::now();
  const SpeakerConfig plan = plan_for(node_.model(), interface_named);
  const auto index = [](const auto& entity) { return entity.first; };
  if (!std::ranges::equal(plan.entities, speaker_.entities, {}, index, index))
    entities_changed_ = now;
  speaker_.configure(plan, now);
  stale_ = false;
  open_sockets(now);
  return speaker_;
}

// Each second, since an address or an interface may yet appear.
void Instance::open_sockets(Instant now) {
  next_opening_ = now + 1s;
  sockets_.open(speaker_);
  std::set<std::string> troubles;
  for (const auto& [index, entity] : speaker_.entities)
    troubles.insert(sockets_.trouble(entity.config));
  for (const std::string& trouble : troubles) {
    if (!trouble.empty() && !troubles_.contains(trouble))
      digest_.note(node_.identity(), "LDP " + trouble, true);
  }
  troubles_ = std::move(troubles);
}

}  // namespace pscd::ldp
