#include "control/ldp/service.hpp"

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

Service::Service(control::Node& node, asio::io_context& loop)
    : node_(node),
      sockets_(loop),
      speaker_(node.identity().node_id, *this, control::rising_number()),
      digest_(node.log(), node.identity(), "ldp"),
      labels_(node, speaker_, digest_) {
  node.add_observer(*this);
  node.ldp = this;
  control::spawn(loop, run());
}

Service::~Service() {
  node_.ldp = nullptr;
  node_.remove_observer(*this);
}

control::Task Service::run() {
  return control::repeat("LDP", [this] {
    tick(std::chrono::steady_clock::now());
    return speaker_.entities.empty() ? 100ms : 10ms;
  });
}

// Labels reach the workers before the peer hears of them.
void Service::tick(Instant now) {
  speaker();
  if (now >= next_opening_) open_sockets(now);
  labels_.make_offers();
  sockets_.receive(speaker_, now);
  speaker_.expire(now);
  installing_.attempt_if_rested([&] { labels_.record_agreements(); });
  sockets_.transmit(speaker_, now);

  const std::vector<Notice> notices = std::exchange(notices_, {});
  for (const Notice& notice : notices) {
    digest_.note({.kind = config::Kind::ldp_peer, .name = to_string(notice.peer.lsr)}, notice.text,
                 notice.kind != Notice::session_up);
    for (control::Observer* observer : node_.observers()) observer->on_ldp(notice);
  }
  digest_.tick(now);
}

void Service::on_change(const std::vector<control::Transaction::Edit>& edits) {
  using config::Kind;
  labels_.follow(edits);
  for (const auto& edit : edits) {
    const Kind kind = edit.row().kind;
    if (kind == Kind::ldp_fec) fecs_changed = std::chrono::steady_clock::now();
    if (kind == Kind::ldp_peer || kind == Kind::ldp_interface)
      entities_changed = std::chrono::steady_clock::now();
    stale_ |= kind == Kind::service || (kind >= Kind::ldp && kind <= Kind::ldp_range);
  }
}

const Speaker& Service::speaker() {
  if (!stale_) return speaker_;
  const Instant now = std::chrono::steady_clock::now();
  const SpeakerConfig plan = plan_for(node_.model(), interface_named);
  const auto index = [](const auto& entity) { return entity.first; };
  if (!std::ranges::equal(plan.entities, speaker_.entities, {}, index, index))
    entities_changed = now;
  speaker_.configure(plan, now);
  stale_ = false;
  open_sockets(now);
  return speaker_;
}

// Each second, since an address or an interface may yet appear.
void Service::open_sockets(Instant now) {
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
