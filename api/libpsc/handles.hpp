// libpsc/ runs the daemon's node and workers on a host program's ports. Control calls run on
// whichever thread makes them, one at a time, and packet calls on the host's polling threads.
//
// These are what the handles of psc.h point to.
#pragma once

#include <thread>

#include "api/libpsc/events.hpp"
#include "api/libpsc/structs.hpp"
#include "api/libpsc/turn.hpp"
#include "control/assembly.hpp"
#include "control/node/locks.hpp"
#include "fastpath/setup/host/hosted.hpp"

namespace pscd::api {

// What the host has said of a domain that is no part of its row.
struct Wishes {
  std::optional<std::uint8_t> worker{};
  void* context = nullptr;
};

// A put or a removal of the host's.
struct Step {
  config::Kind kind;
  std::string name;
  config::RowPtr row{};  // null for a removal
  Wishes wishes{};
};

struct Batch {
  std::vector<Step> steps;
  bool spoilt = false;  // one of its calls has been refused
};

}  // namespace pscd::api

struct psc_worker {
  psc_node& node;
  pscd::fastpath::HostedWorker& hosted;
  std::uint8_t number;
};

struct psc_domain {
  psc_domain(psc_node& of, std::string called) : node(of), name(std::move(called)) {}
  psc_node& node;
  const std::string name;
  std::atomic<pscd::fastpath::Action> place{};  // its kind is `none` while it is on no worker
  std::atomic<void*> context = nullptr;
  std::optional<std::uint8_t> home;  // the worker that the host wants
  std::size_t pending_puts = 0;      // in batches that are still open
};

struct psc_node final : pscd::control::Participant {
  ~psc_node() override;
  void prepare(pscd::control::Change& change) override;
  void commit(const pscd::control::Change& change) noexcept override;
  void on_events(std::span<const pscd::Event> fresh) override;

  // Throws unless the node has been started.
  pscd::control::Assembly& started();
  const pscd::control::Model& model() const { return assembly ? assembly->node.model() : *draft; }
  psc_domain* handle_of(const pscd::config::Row& row);
  void locate(const pscd::config::Row& row) noexcept;
  void start();
  void serve(const char* socket, const char* agentx);

  pscd::api::Turn turn;  // guards all the rest

  // Before the start: the rows as they were given, and a model to check each against.
  pscd::config::Node identity;
  std::size_t worker_count = 1;
  bool locks_rows = false;
  std::vector<pscd::fastpath::HostPort> ports;
  std::optional<pscd::control::Model> draft{pscd::control::schema()};
  std::map<std::pair<std::size_t, pscd::config::Id>, pscd::config::RowPtr> given;  // in model order

  std::map<std::uint64_t, pscd::api::Batch> batches;  // the open ones, by thread
  std::map<std::string, psc_domain, std::less<>> domains;
  // A worker's thread may still have a handle that it was given with a frame. So one that has been
  // removed is freed only after every worker's next poll.
  std::multimap<std::string, psc_domain, std::less<>> removed, in_grace;
  std::array<std::uint64_t, pscd::fastpath::most_workers> passes_at_grace{};
  std::optional<pscd::control::FolderLock> state_lock;
  std::atomic<pscd::fastpath::Hosted*> hosted = nullptr;
  std::optional<pscd::fastpath::Dataplane> dataplane;
  std::optional<pscd::control::Assembly> assembly;
  std::deque<psc_worker> workers;
  std::optional<pscd::api::EventQueue> events;

  std::optional<pscd::control::ControlSocket> control_socket;
  std::shared_ptr<void> subagent;  // a build without SNMP lacks its type
  std::thread server;
};

namespace pscd::api {

// Refers to a lambda without copying it. Making a std::function could throw before anything is
// ready to catch.
class Work {
 public:
  template <typename F>
  Work(const F& work)
      : work_(&work), call_([](const void* own) { return (*static_cast<const F*>(own))(); }) {}
  int operator()() const { return call_(work_); }

 private:
  const void* work_;
  int (*call_)(const void*);
};

// Returns the result of `work`, or a negated errno if it throws.
int guarded(const Work& work) noexcept;
// The same, while holding the node's lock.
int in_turn(psc_node* node, const Work& work) noexcept;

inline std::string text_of(const char* value) { return value != nullptr ? value : ""; }
inline bool is_path(psc_path path) { return path == PSC_WORKING || path == PSC_PROTECTION; }
inline psc::Path path_of(psc_path path) {
  return path == PSC_WORKING ? psc::Path::working : psc::Path::protection;
}
inline bool is_defect(psc_defect defect) {
  return defect == PSC_SIGNAL_FAIL || defect == PSC_SIGNAL_DEGRADE;
}
inline Defect defect_of(psc_defect defect) {
  return defect == PSC_SIGNAL_FAIL ? Defect::indicated_fail : Defect::indicated_degrade;
}

}  // namespace pscd::api
