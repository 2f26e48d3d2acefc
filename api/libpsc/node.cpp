// The calls that create, start, serve and destroy a node, and its part in the changes to its rows.
#include <csignal>
#include <mutex>

#include "api/libpsc/changes.hpp"
#include "base/logger.hpp"
#include "base/text.hpp"
#include "control/model/row_text.hpp"
#include "control/node/ticker.hpp"
#include "control/serve/server.hpp"
#if PSCD_WITH_SNMP
#include "mib/subagent.hpp"
#endif

using namespace pscd;
using api::expect;
using api::text_of;

namespace {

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

// The node treats the host's rows as the daemon treats the rows of its file.
void psc_node::start() {
  const auto own = std::make_shared<config::Node>(identity);
  // A file cannot say that there is no store, so `pscctl config` must leave the key out.
  if (own->state_dir.empty()) own->state_dir = config::Node{}.state_dir;
  std::vector<config::RowPtr> rows{own, std::make_shared<config::Dataplane>()};
  for (const auto& [order, row] : given) rows.push_back(config::copy_of(row->kind, row.get()));
  const std::string& folder = identity.state_dir;
  if (!folder.empty()) state_lock.emplace(folder);
  auto reading = config::Reading::of_rows(control::schema(), std::move(rows), "the host");
  control::Startup startup(reading, folder, !locks_rows);
  if (!startup.loaded->errors.empty()) throw control::Refusal(startup.loaded->errors.front());
  startup.accept();
  const control::Loaded& loaded = *startup.loaded;

  auto parts = std::make_unique<fastpath::Hosted>(ports, worker_count);
  fastpath::Hosted& backend = *parts;
  const auto homes = [this](const config::Domain& row) {
    const psc_domain* handle = handle_of(row);
    return handle != nullptr ? handle->home : std::nullopt;
  };
  control::Node& running =
      assembly.emplace(std::move(startup), dataplane.emplace(std::move(parts)), "", homes).node;
  events.emplace(running, backend.bell());
  running.join(*this);
  if (locks_rows) running.lock_permanent_rows();
  for (std::size_t number = 0; number < backend.workers.size(); ++number)
    workers.push_back({*this, backend.worker(number), static_cast<std::uint8_t>(number)});
  hosted = &backend;
  for (const config::Domain* row : model().all<config::Domain>()) locate(*row);
  for (const auto& [name, as_given] : loaded.overridden) events->add_change(*as_given);
  draft.reset();
  given.clear();
}

// A row that a manager has made has none.
psc_domain* psc_node::handle_of(const config::Row& row) {
  if (!config::is<config::Domain>(row) || row.storage != config::Storage::file) return nullptr;
  const auto found = domains.find(row.name);
  return found != domains.end() ? &found->second : nullptr;
}

void psc_node::locate(const config::Row& row) noexcept {
  psc_domain* handle = handle_of(row);
  if (handle == nullptr) return;
  const auto place = assembly->protection.placement().place(row);
  if (place) hosted.load()->worker(place->worker).board()[place->slot].handle = handle;
  handle->place =
      place ? fastpath::Action(fastpath::Action::terminate, *place) : fastpath::Action();
}

// A new slot is given its handle before the worker can deliver a frame for it. No frame has that
// slot yet, so this does no harm if the change is refused.
void psc_node::prepare(control::Change& change) {
  for (const auto& [place, setup] : change.update.domains) {
    const config::Row& row = *model().get<config::Domain>(setup.config.id);
    if (assembly->protection.placement().place(row) == place) continue;
    fastpath::DomainBoard& board = hosted.load()->worker(place.worker).board();
    board.reserve(place.slot + 1);
    board[place.slot].handle = handle_of(row);
  }
}

void psc_node::commit(const control::Change& change) noexcept {
  for (const config::Row* row : change.touched) locate(*row);
  for (const auto& [before, after] : change.edits) {
    if (change.by_manager && before != nullptr && before->storage == config::Storage::file)
      events->add_change(*before);
  }
}

void psc_node::on_events(std::span<const Event> fresh) { events->add(fresh); }

void psc_node::serve(const char* socket, const char* agentx) {
  static std::atomic<bool> agentx_taken = false;
  control::Assembly& running = started();
  expect(!server.joinable(), "the node is served already", EALREADY);
  expect(agentx == nullptr || !agentx_taken, "this process has had its subagent", EALREADY);
  expect(agentx == nullptr || PSCD_WITH_SNMP != 0, "this libpsc was built without SNMP", ENOTSUP);
  if (socket != nullptr)
    control::serve_control(running.loop, control_socket.emplace(socket).listen(), running.commands);
#if PSCD_WITH_SNMP
  if (agentx != nullptr && !agentx_taken.exchange(true))
    subagent = std::make_shared<mib::Subagent>(running, running.loop, agentx);
#endif
  spawn(running.loop, control::tick_periodically(running.node));
  server = std::thread(run_server, std::ref(*this));
  turn.serving = &running.loop;
}

int psc_node_create(const psc_node_config* config, psc_node** node) {
  return api::guarded([&] {
    const psc_node_config given = api::read_struct(config);
    expect(node != nullptr, "there is nowhere to put the handle");
    expect(given.workers <= fastpath::most_workers, "too many workers: the limit is 32");
    api::check_flags(given.flags, 2UL * PSC_NODE_LOCK_ROWS);
    expect(text_of(given.state_dir).empty() || control::Database::available(),
           "state_dir: this libpsc was built without the store", ENOTSUP);
    auto made = std::make_unique<psc_node>();
    made->locks_rows = (given.flags & PSC_NODE_LOCK_ROWS) != 0;
    control::refuse_any(assign(made->identity,
                               {{"name", text_of(given.name)},
                                {"id", text_of(given.id)},
                                {"state_dir", text_of(given.state_dir)}},
                               true));
    made->identity.state_dir = text_of(given.state_dir);  // empty means none here, not the default
    made->worker_count = std::max(given.workers, 1U);
    *node = made.release();
    return 0;
  });
}

int psc_node_start(psc_node* node) {
  return api::in_turn(node, [&] {
    expect(!node->assembly, "the node has been started already", EALREADY);
    // Its domains would come after the start, and so lose their stored paths and commands.
    expect(api::open_batch(*node) == nullptr, "commit the batch before the start", EBUSY);
    node->start();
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
