#include "control/lmp/instance.hpp"

#include "base/wall_clock.hpp"
#include "control/lmp/plan.hpp"

namespace pscd::lmp {
using config::is;
using config::Row;
using control::Refusal;
namespace space = control::space;

Instance::Instance(control::Node& node, control::protection::Placement& placement,
                   asio::io_context& loop)
    : node_(node),
      placement_(placement),
      local_{static_cast<std::uint32_t>(node.identity().node_id), *this, rising_number()},
      sockets_(loop, node.identity().node_id),
      data_links_(node, placement),
      digest_(node.log(), node.identity(), "lmp") {
  node.join(*this);
  spawn(loop, run());
}

Instance::~Instance() { node_.leave(*this); }

void Instance::stop() {
  for (auto& [id, neighbor] : neighbors_) neighbor.configure({}, std::chrono::steady_clock::now());
}

Task Instance::run() {
  return repeat("LMP", [this] {
    tick(std::chrono::steady_clock::now());
    return neighbors_.empty() ? 100ms : 5ms;
  });
}

// All that has come is read before any timer runs, so a stall of our own fails no channel.
void Instance::tick(Instant now) {
  follow_model();
  if (now >= next_opening_) open_sockets(now);
  sockets_.receive([&](const Sockets::Path& path, wire::Bytes bytes) {
    neighbors_.at(path.neighbor).receive(sharers_.at(path), bytes, now);
  });
  data_links_.receive_tests([&](std::uint32_t if_index, wire::Bytes bytes) {
    Neighbor* neighbor = owner(if_index);
    stray_tests_ += neighbor == nullptr || !neighbor->receive_test(if_index, bytes, now);
  });
  if (!neighbors_.empty()) reading_workers_.attempt_if_rested([&] { follow_workers(); });
  for (auto& [id, neighbor] : neighbors_) neighbor.expire(now);
  writing_workers_.attempt_if_rested([&] { data_links_.flush(); });
  publish();
  digest_.tick(now);
}

void Instance::follow_workers() {
  node_.catch_up();
  for (const auto* port : node_.model().all<config::Port>())
    set_failed(port->index, !node_.link(*port).up);
  faults_stale_ |= std::exchange(events_lost_, node_.events_lost()) != node_.events_lost();
  if (faults_stale_) read_lsp_faults();
}

void Instance::commit(const control::Change& change) noexcept {
  data_links_.follow(change.edits);
  stale_ |= std::ranges::any_of(change.edits, [](const auto& edit) {
    return !is<config::Service>(edit.row()) && !is<config::Pseudowire>(edit.row());
  });
}

void Instance::on_events(std::span<const Event> events) {
  for (const Event& event : owners_.empty() ? events.first(0) : events) {
    if (const auto* change = std::get_if<DefectChanged>(&event.what)) {
      set_failed(control::te::if_index(*node_.model().get<config::Lsp>(event.subject)),
                 DataLinks::failed_here(change->standing));
    }
  }
}

// Put off until it is needed, so that a run of changes costs one plan.
void Instance::follow_model() {
  if (!stale_) return;
  const Instant now = std::chrono::steady_clock::now();
  const Plan plan = plan_for(node_.model());
  for (auto& [id, neighbor] : neighbors_) {
    if (!plan.contains(id)) neighbor.configure({}, now);
  }
  std::erase_if(neighbors_, [&](const auto& each) { return !plan.contains(each.first); });

  sharers_.clear();
  owners_.clear();
  for (const auto& [id, config] : plan) {
    for (const auto& [channel_id, channel] : config.channels) {
      sharers_[paths_[channel_id] = {id, channel.address, channel.local_address}].push_back(
          channel_id);
    }
    for (const auto& [index, link] : config.links) {
      owners_[index] = id;
      for (const DataLinkConfig& each : link.data_links) owners_[each.if_index] = id;
    }
    neighbors_.try_emplace(id, local_, id).first->second.configure(config, now);
  }
  std::erase_if(paths_, [&](const auto& each) {
    return !sharers_.contains(each.second) ||
           std::ranges::count(sharers_[each.second], each.first) == 0;
  });
  std::erase_if(socket_troubles_, [&](const auto& each) { return !sharers_.contains(each.first); });
  stale_ = false;
  faults_stale_ = true;
  open_sockets(now);
  reading_workers_.attempt_if_rested([&] { read_lsp_faults(); });
}

// One that cannot be opened is tried again each second, since its address may yet appear.
void Instance::open_sockets(Instant now) {
  next_opening_ = now + 1s;
  sockets_.close_unless([&](const Sockets::Path& path) { return sharers_.contains(path); });
  for (const auto& [path, channels] : sharers_) {
    const std::string trouble = sockets_.open(path);
    if (std::exchange(socket_troubles_[path], trouble) != trouble && !trouble.empty())
      report({Notice::channel_trouble, channels.front(), trouble});
  }
}

void Instance::read_lsp_faults() {
  std::vector<const config::Lsp*> lsps;
  for (const auto& [if_index, neighbor] : owners_) {
    if (const auto* lsp = config::as<config::Lsp>(node_.model().holder(space::if_index, if_index)))
      lsps.push_back(lsp);
  }
  const auto statuses = placement_.status(lsps);
  for (std::size_t i = 0; i < lsps.size(); ++i)
    set_failed(control::te::if_index(*lsps[i]), DataLinks::failed_here(statuses[i].defects));
  faults_stale_ = false;
}

Neighbor* Instance::owner(std::uint32_t if_index) {
  const auto found = owners_.find(if_index);
  return found == owners_.end() ? nullptr : &neighbors_.at(found->second);
}

void Instance::set_failed(std::uint32_t if_index, bool failed) {
  Neighbor* neighbor = owner(if_index);
  if (Link* link = neighbor != nullptr ? neighbor->link_with(if_index) : nullptr)
    link->set_failed(*link->find(if_index), failed);
}

Outputs::Sent Instance::send(std::uint32_t channel, const Buffer& message) {
  return sockets_.send(paths_.at(channel), message);
}

void Instance::publish() {
  if (notices_.empty()) return;
  const std::vector<Notice> notices = std::exchange(notices_, {});
  for (const Notice& notice : notices) {
    const Row* about = node_.model().holder(
        notice.is_about_channel() ? space::channel_id : space::if_index, notice.subject);
    if (const auto* channel = config::as<config::LmpChannel>(about))
      about = node_.model().find<config::LmpNeighbor>(channel->neighbor);
    if (about != nullptr) digest_.note(*about, notice.text, !notice.is_good());
    if (listener_) listener_(notice);
  }
}

const Neighbor* Instance::neighbor(config::Ipv4 id) {
  follow_model();
  const auto found = neighbors_.find(static_cast<std::uint32_t>(id));
  return found == neighbors_.end() ? nullptr : &found->second;
}

const Channel* Instance::channel(std::uint32_t id) {
  follow_model();
  return paths_.contains(id) ? &neighbors_.at(paths_[id].neighbor).channels.at(id) : nullptr;
}

Link* Instance::link(std::uint32_t if_index) {
  follow_model();
  Neighbor* neighbor = owner(if_index);
  return neighbor != nullptr && neighbor->links.contains(if_index) ? &neighbor->links.at(if_index)
                                                                   : nullptr;
}

const DataLink* Instance::data_link(std::uint32_t if_index) {
  follow_model();
  Neighbor* neighbor = owner(if_index);
  Link* over = neighbor != nullptr ? neighbor->link_with(if_index) : nullptr;
  return over != nullptr ? over->find(if_index) : nullptr;
}

std::string Instance::trouble(const Channel& channel) const {
  const std::string& of_socket = socket_troubles_.at(paths_.at(channel.id()));
  return of_socket.empty() ? channel.trouble() : of_socket;
}

void Instance::verify(const config::TeLink& row) {
  Link* running = link(row.index);
  const char* obstacle =
      running == nullptr ? "LMP does not run on it; it needs \"lmp_neighbor\", and to be enabled"
      : !running->config().verification ? "its verification is turned off"
      : running->data_links.empty()     ? "it has no data links"
      : !owner(row.index)->up()         ? "no control channel to its neighbour is up"
                                        : nullptr;
  if (obstacle != nullptr) throw Refusal(title(row) + ": " + obstacle);
  running->request_verification();
}

bool Instance::verifying(std::uint32_t if_index) {
  const Link* running = link(if_index);
  return running != nullptr && running->verifying() && owner(if_index)->up();
}

}  // namespace pscd::lmp
