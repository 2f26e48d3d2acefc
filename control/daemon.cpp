#include "control/daemon.hpp"

#include <malloc.h>
#include <systemd/sd-daemon.h>

#include <asio/signal_set.hpp>

#include "base/logger.hpp"
#include "control/host_check.hpp"
#include "control/node/provision.hpp"
#include "control/node/ticker.hpp"
#include "control/serve/server.hpp"
#include "fastpath/setup/standalone.hpp"

namespace pscd::control {
namespace {

sigset_t own_signals() {
  sigset_t signals;
  sigemptyset(&signals);
  for (const int number : {SIGTERM, SIGINT, SIGHUP}) sigaddset(&signals, number);
  return signals;
}

// Handing memory back to the kernel can stall the other cores. What reading the file took is
// returned before any worker runs, and what a reload or a long reply takes is kept for the next.
void settle_memory() {
  malloc_trim(0);
  mallopt(M_TRIM_THRESHOLD, 1 << 30);
  mallopt(M_MMAP_THRESHOLD, 32 << 20);
}

// systemd's watchdog is fed only if every worker has begun a pass since the last check.
Task feed_watchdog(fastpath::Dataplane& dataplane, Duration timeout) {
  for (std::vector<std::uint64_t> seen(dataplane.workers());;) {
    bool running = true;
    for (std::size_t worker = 0; worker < seen.size(); ++worker) {
      const std::uint64_t passes = dataplane.passes(worker);
      running &= std::exchange(seen[worker], passes) != passes;
    }
    if (running) sd_notify(0, "WATCHDOG=1");
    co_await pause_for(timeout / 4);
  }
}

}  // namespace

BadFile::BadFile(const std::vector<std::string>& errors)
    : runtime_error(fmt::format("{}", fmt::join(errors, "\n"))) {}

Daemon::Daemon(const std::string& file) {
  std::signal(SIGPIPE, SIG_IGN);
  std::signal(SIGXFSZ, SIG_IGN);
  const sigset_t signals = own_signals();
  pthread_sigmask(SIG_BLOCK, &signals, nullptr);  // they wait until we run

  std::optional<config::Reading> reading = config::Reading::of_file(schema(), file);
  if (!reading->errors().empty()) throw BadFile(check_file(*reading)->errors);
  const config::Node identity = *config::as<config::Node>(reading->rows().front().get());
  try {
    state_lock_.emplace(identity.state_dir);
    socket_.emplace(identity.socket);
  } catch (const std::runtime_error&) {
    const auto checked = check_file(*reading);
    if (!checked->errors.empty()) throw BadFile(checked->errors);
    throw;
  }
  Startup startup(*reading, identity.state_dir);
  if (!startup.loaded->errors.empty()) throw BadFile(startup.loaded->errors);
  const Model& model = startup.loaded->model;
  if (const HostCheck host = check_host(*startup.loaded, *reading); !host.refusal.empty())
    throw BadFile({host.refusal});
  startup.accept();
  reading.reset();
  settle_memory();

  const StartingPorts ports = starting_ports(*startup.loaded);
  const config::Dataplane& wanted = *model.find<config::Dataplane>();
  auto backend = fastpath::open_standalone(wanted, ports.all, ports.of_file);
  if (backend->hold_buffers < wanted.hold_buffers) {
    logger().warn("hugepages are short, so each worker has {} hold_buffers and not {}",
                  backend->hold_buffers, wanted.hold_buffers);
  }
  dataplane_.emplace(std::move(backend));
  assembly_.emplace(std::move(startup), *dataplane_, file);
  // The workers still hold the update that started them, which is as large as the model.
  dataplane_->expect_running();
  malloc_trim(0);
  metrics_.emplace(assembly_->loop, assembly_->commands);
}

Daemon::~Daemon() = default;

void Daemon::reload() {
  try {
    if (control::reload(assembly_->node, false).differences.empty())
      logger().info("reloaded: nothing has changed");
  } catch (const Refusal& refusal) {
    for (std::string_view reasons = refusal.what(); !reasons.empty();) {
      const std::string_view line = reasons.substr(0, reasons.find('\n'));
      logger().error("reload refused: {}", line);
      reasons.remove_prefix(std::min(line.size() + 1, reasons.size()));
    }
  } catch (const std::exception& error) {
    logger().error("reload failed: {}", reason_of(error));
  }
}

Task Daemon::handle_signals() {
  asio::signal_set signals(assembly_->loop, SIGTERM, SIGINT, SIGHUP);
  const sigset_t waiting = own_signals();
  pthread_sigmask(SIG_UNBLOCK, &waiting, nullptr);
  for (;;) {
    const int number = co_await signals.async_wait(asio::use_awaitable);
    if (number != SIGHUP) break;
    sd_notify(0, "RELOADING=1");
    reload();
    sd_notify(0, "READY=1");
  }
  pthread_sigmask(SIG_BLOCK, &waiting, nullptr);
  assembly_->loop.stop();
}

void Daemon::run() {
  const Model& model = assembly_->node.model();
  const config::Node& identity = assembly_->node.identity();
  if (model.find<config::Dataplane>()->poll == fastpath::PollMode::adaptive &&
      !dataplane_->core(0).real_time) {
    logger().warn(
        "no real-time priority (needs CAP_SYS_NICE): other load may cause false switches");
  }
  logger().info("node {}: running; domains {}, LSPs {}, services {}, workers {}; socket {}",
                identity.node_name, model.count<config::Domain>(), model.count<config::Lsp>(),
                model.count<config::Service>(), dataplane_->workers(), identity.socket);

  serve_control(assembly_->loop, socket_->listen(), assembly_->commands);
  spawn(assembly_->loop, tick_periodically(assembly_->node));
  spawn(assembly_->loop, repeat("keeping the lock on the state_dir", [this] {
          state_lock_->renew();
          return Duration{100ms};
        }));
  spawn(assembly_->loop, handle_signals());
  if (std::uint64_t timeout = 0; sd_watchdog_enabled(0, &timeout) > 0) {
    spawn(assembly_->loop, feed_watchdog(*dataplane_, std::chrono::microseconds(timeout)));
  }
  sd_notify(0, "READY=1");
  assembly_->loop.run();
  sd_notify(0, "STOPPING=1");
  FaultBarrier("stopping a drill").attempt([&] { assembly_->drills->stop(); });
  FaultBarrier("stopping LMP").attempt([&] { assembly_->lmp->stop(); });
  FaultBarrier("stopping LDP").attempt([&] { assembly_->ldp->stop(); });
  FaultBarrier("taking the last events").attempt([&] { assembly_->node.tick(true); });
  logger().info("node {}: stopping", assembly_->node.identity().node_name);
}

}  // namespace pscd::control
