// The calls that create, start, serve and destroy a node, and that take its events.
#include <csignal>
#include <mutex>

#include "api/libpsc/handles.hpp"
#include "base/logger.hpp"
#include "base/text.hpp"
#include "base/wall_clock.hpp"
#include "control/model/row_text.hpp"
#include "control/node/ticker.hpp"
#include "control/serve/server.hpp"

using namespace pscd;
using api::expect;

namespace {

constexpr std::size_t most_events = 65'536;

std::optional<psc_event> event_for_host(const Event& event) {
  const auto made = [&](psc_event_type type, Names names, auto value, bool raised = false) {
    return psc_event{0,
                     static_cast<std::uint16_t>(type),
                     raised,
                     unix_ns(event.at),
                     names[ordinal(value)].data(),
                     {}};
  };
  if (const auto* it = std::get_if<StateChanged>(&event.what))
    return made(PSC_EVENT_STATE, psc::state_names, it->to);
  if (const auto* it = std::get_if<SwitchedOver>(&event.what))
    return made(PSC_EVENT_SWITCHOVER, psc::path_names, it->to);
  if (const auto* it = std::get_if<AlarmChanged>(&event.what))
    return made(PSC_EVENT_ALARM, psc::alarm_names, it->alarm, it->raised);
  if (const auto* it = std::get_if<DefectChanged>(&event.what))
    return made(PSC_EVENT_DEFECT, defect_names, it->defect, it->raised);
  return std::nullopt;
}

void note_loss(psc_node& node) {
  if (!node.events.empty() && node.events.back().type == PSC_EVENT_LOST) return;
  node.events.push_back({0, PSC_EVENT_LOST, 0, unix_ns(std::chrono::steady_clock::now()), "", {}});
}

// The node treats the host's rows as the daemon treats the rows of its file.
void start(psc_node& node) {
  const auto identity = std::make_shared<config::Node>(node.identity);
  // A file cannot say that there is no store, so `pscctl config` must leave the key out.
  if (identity->state_dir.empty()) identity->state_dir = config::Node{}.state_dir;
  std::vector<config::RowPtr> rows{identity, std::make_shared<config::Dataplane>()};
  for (const auto& [order, row] : node.given) rows.push_back(config::copy_of(row->kind, row.get()));
  const std::string& folder = node.identity.state_dir;
  if (!folder.empty()) node.state_lock.emplace(folder);
  auto reading = config::Reading::of_rows(control::schema(), std::move(rows), "the host");
  control::Startup startup(reading, folder);
  if (!startup.loaded->errors.empty()) throw control::Refusal(startup.loaded->errors.front());
  startup.accept();

  auto parts = std::make_unique<fastpath::Hosted>(node.ports, node.worker_count);
  fastpath::Hosted& hosted = *parts;
  node.assembly.emplace(std::move(startup), node.dataplane.emplace(std::move(parts)), "")
      .node.join(node);
  for (std::size_t number = 0; number < hosted.workers.size(); ++number)
    node.workers.push_back({node, hosted.worker(number), static_cast<std::uint8_t>(number)});
  node.hosted = &hosted;
  for (auto& [name, domain] : node.domains) node.locate(domain);
  node.draft.reset();
  node.given.clear();
}

// The thread of psc_node_serve(). It holds the node's lock, and between handlers it lets any
// waiting call of the host go first.
void run_server(psc_node& node) {
  pthread_setname_np(pthread_self(), "psc-control");
  sigset_t signals;
  sigfillset(&signals);
  pthread_sigmask(SIG_BLOCK, &signals, nullptr);
  while (!node.assembly->loop.stopped()) {
    try {
      node.turn.lock_when_unwanted();
      const std::lock_guard turn(node.turn, std::adopt_lock);
      node.assembly->loop.run_one();
    } catch (const std::exception& error) {
      logger().error("{}", error.what());
    }
  }
}

}  // namespace

psc_node::~psc_node() {  // NOLINT(bugprone-exception-escape): only joining oneself throws
  if (!server.joinable()) return;
  assembly->loop.stop();
  server.join();
}

control::Assembly& psc_node::started() {
  expect(assembly.has_value(), "the node has not been started");
  return *assembly;
}

void psc_node::on_events(std::span<const Event> fresh) {
  for (const Event& event : fresh) {
    auto made = event_for_host(event);
    if (!made) continue;
    control::subject_of(event, assembly->node.model())
        ->name.copy(made->name, sizeof made->name - 1);
    events.size() < most_events ? events.push_back(*made) : note_loss(*this);
  }
}

void psc_node::serve(const char* socket, const char* agentx) {
  static std::atomic<bool> agentx_taken = false;
  control::Assembly& running = started();
  expect(!server.joinable(), "the node is served already", EALREADY);
  expect(agentx == nullptr || !agentx_taken, "this process has had its subagent", EALREADY);
  if (socket != nullptr)
    control::serve_control(running.loop, control_socket.emplace(socket).listen(), running.commands);
  if (agentx != nullptr && !agentx_taken.exchange(true))
    subagent.emplace(running, running.loop, agentx);
  spawn(running.loop, control::tick_periodically(running.node));
  server = std::thread(run_server, std::ref(*this));
  turn.serving = &running.loop;
}

int psc_node_create(const psc_node_config* config, psc_node** node) {
  return api::guarded([&] {
    const psc_node_config given = api::read_struct(config);
    expect(node != nullptr, "there is nowhere to put the handle");
    expect(given.workers <= fastpath::most_workers, "too many workers: the limit is 32");
    auto made = std::make_unique<psc_node>();
    const auto text = [](const char* value) { return value != nullptr ? value : ""; };
    control::refuse_any(assign(
        made->identity,
        {{"name", text(given.name)}, {"id", text(given.id)}, {"state_dir", text(given.state_dir)}},
        true));
    made->identity.state_dir = text(given.state_dir);  // empty means none here, not the default
    made->worker_count = std::max(given.workers, 1U);
    *node = made.release();
    return 0;
  });
}

int psc_node_start(psc_node* node) {
  return api::in_turn(node, [&] {
    expect(!node->assembly, "the node has been started already", EALREADY);
    start(*node);
    return 0;
  });
}

int psc_node_serve(psc_node* node, const char* socket, const char* agentx) {
  return api::in_turn(node, [&] {
    node->serve(socket, agentx);
    return 0;
  });
}

void psc_node_destroy(psc_node* node) {
  if (node == nullptr) return;
  api::in_turn(node, [&] {
    if (node->assembly) node->assembly->node.tick(true);
    return 0;
  });
  delete node;
}

int psc_node_next_event(psc_node* node, psc_event* event) {
  return api::in_turn(node, [&] {
    control::Node& running = node->started().node;
    api::check_room(event);
    const Instant now = std::chrono::steady_clock::now();
    if (node->turn.serving == nullptr && now >= node->last_tick + control::EventLog::period) {
      node->last_tick = now;
      running.tick();
    }
    if (node->events.empty()) running.catch_up();
    const std::uint64_t lost = running.events_lost();
    if (std::exchange(node->events_lost, lost) != lost) note_loss(*node);
    if (node->events.empty()) return 0;
    api::write_struct(event, node->events.front());
    node->events.pop_front();
    return 1;
  });
}
