#include "mib/subagent.hpp"

#include <asio/post.hpp>
#include <thread>

#include "base/logger.hpp"

namespace pscd::mib {
namespace {

// This is enough for 4,096 domains to fail and recover, with a trap for the LSP and one for the
// domain each time.
constexpr std::size_t most_queued_traps = 16'384;
// The interfaces are limited because each needs 39 registrations, and snmpd searches its list of
// them for every request.
constexpr std::size_t most_interfaces = 256;

}  // namespace

void Subagent::notify(const auto& make_traps) {
  if (!channel_->counts->wanted) return;
  const bool made = notifying_.attempt([&] {
    std::vector<Trap> traps;
    make_traps(traps);
    queue(std::move(traps));
  });
  if (!made) ++channel_->counts->dropped;
}

Subagent::Subagent(control::Assembly& assembly, asio::io_context& loop, const std::string& socket,
                   std::function<void(const std::shared_ptr<Channel>&)> session)
    : context_(assembly), channel_(std::make_shared<Channel>()), session_(std::move(session)) {
  for (const auto add : {add_lps, add_oam_id, add_te_links, add_interfaces, add_te_details})
    add(tree_);
  channel_->subtrees = {if_stack_table, te_link_mib, oam_id_mib, lps_mib};
  if (assembly.lmp != nullptr) {
    for (const auto add : {add_lmp_channels, add_lmp_links}) add(tree_);
    channel_->subtrees.push_back(lmp_mib);
    assembly.lmp->set_listener([this](const lmp::Notice& notice) {
      notify([&](std::vector<Trap>& traps) { lmp_traps_.add(tree_, context_, notice, traps); });
    });
  }
  if (assembly.ldp != nullptr) {
    for (const auto add : {add_ldp_entities, add_ldp_sessions, add_ldp_fecs}) add(tree_);
    channel_->subtrees.insert(channel_->subtrees.end(), {ldp_mib, ldp_generic_mib});
    assembly.ldp->set_listener([this](const ldp::Notice& notice) {
      notify([&](std::vector<Trap>& traps) { ldp_traps(tree_, context_, notice, traps); });
    });
  }
  channel_->counts = assembly.notifications;
  channel_->ask = [this, &loop](std::shared_ptr<Request> request) {
    asio::post(loop, [this, asked = std::move(request)] {
      if (!answering_.attempt([&] { answer(*asked); })) {
        asked->result = {asked->operation == Request::commit ? Error::commit_failed
                         : asked->operation == Request::undo ? Error::undo_failed
                                                             : Error::general};
      }
      channel_->announce([&] { asked->answered = true; });
    });
  };
  connect_to(socket);
  assembly.node.join(*this);
}

// The thread stays once it has started, because net-snmp cannot be started twice.
void Subagent::connect_to(const std::string& socket) {
  channel_->announce([&] { channel_->socket = socket; });
  channel_->counts->wanted = !socket.empty();
  if (socket.empty()) return;
  list_interfaces();
  if (ended_.valid()) return;
  std::packaged_task<void()> agentx([channel = channel_, run = session_] { run(channel); });
  std::future<void> ended = agentx.get_future();
  std::thread(std::move(agentx)).detach();
  ended_ = std::move(ended);
}

// If a frozen snmpd blocks the AgentX thread, the thread is left running. It shares ownership of
// all that it can still touch.
Subagent::~Subagent() {
  context_.node.leave(*this);
  if (context_.lmp != nullptr) context_.lmp->set_listener(nullptr);
  if (context_.ldp != nullptr) context_.ldp->set_listener(nullptr);
  channel_->announce([&] { channel_->stopping = true; });
  if (ended_.valid()) ended_.wait_for(500ms);
}

void Subagent::answer(Request& request) {
  context_.master_started = request.master_started;
  context_.begin(request.operation == Request::get_next);
  std::vector<Binding>& bindings = request.bindings;
  switch (request.operation) {
    case Request::get:
      for (Binding& each : bindings) each.value = tree_.get(context_, each.name);
      break;
    case Request::get_next:
      for (std::size_t i = 0; i < bindings.size(); ++i)
        bindings[i] = tree_.next(context_, bindings[i].name, request.inclusive[i]);
      break;
    case Request::test: request.result = tree_.set(context_, bindings, false); break;
    case Request::commit: request.result = tree_.set(context_, bindings, true); break;
    case Request::undo: request.result = tree_.undo(context_); break;
  }
}

void Subagent::on_events(std::span<const Event> events) {
  context_.forget();
  notify([&](std::vector<Trap>& traps) {
    lps_traps(tree_, context_, events, traps);
    oam_id_traps(context_, events, traps);
  });
}

void Subagent::queue(std::vector<Trap> traps) {
  const std::lock_guard lock(channel_->mutex);
  for (Trap& trap : traps) {
    const auto exists = [](const Binding& each) { return each.value.exists(); };
    if (!std::ranges::all_of(trap.objects, exists)) continue;  // its row has gone meanwhile
    if (channel_->traps.size() < most_queued_traps) {
      channel_->traps.push_back(std::move(trap));
    } else {
      ++channel_->counts->dropped;
    }
  }
}

void Subagent::commit(const control::Change& change) noexcept {
  context_.forget();
  for (const control::Edit& edit : change.edits) {
    if (!config::is<config::Snmp>(edit.row())) continue;
    const auto* section = config::as<config::Snmp>(edit.after);
    connecting_.attempt([&] { connect_to(section != nullptr ? section->agentx : ""); });
  }
  if (channel_->counts->wanted) listing_.attempt([&] { list_interfaces(); });
}

void Subagent::list_interfaces() {
  std::set<std::uint32_t> indexes;
  auto next = context_.model.next_holder(space::if_index, 0);
  for (; next.second != nullptr && indexes.size() < most_interfaces;
       next = context_.model.next_holder(space::if_index, next.first + 1)) {
    indexes.insert(static_cast<std::uint32_t>(next.first));
  }
  if (!std::exchange(too_many_interfaces_, next.second != nullptr) && too_many_interfaces_) {
    logger().warn("SNMP: ifTable and ifXTable show only the {} lowest of our interfaces",
                  most_interfaces);
  }
  const std::lock_guard lock(channel_->mutex);
  channel_->interfaces = std::move(indexes);
}

}  // namespace pscd::mib
