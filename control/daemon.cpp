#include "control/daemon.hpp"

#include <malloc.h>
#include <net/if.h>
#include <spdlog/spdlog.h>

#include "control/instance.hpp"
#include "control/server.hpp"

#include <asio/co_spawn.hpp>
#include <asio/io_context.hpp>
#include <asio/signal_set.hpp>
#include <asio/use_awaitable.hpp>

namespace pscd::control {
namespace {

// Names every missing interface at once, before DPDK is started.
void require_interfaces(const config::Reading& reading) {
  std::string errors;
  for (std::size_t port = 0; port < reading.config.ports.size(); ++port) {
    const std::string& name = reading.config.ports[port].interface;
    if (name.empty() || if_nametoindex(name.c_str()) != 0) continue;
    errors += (errors.empty() ? "" : "\n") + reading.port_origins[port] +
              "this host has no interface " + in_quotes(name);
  }
  if (!errors.empty()) throw std::runtime_error(errors);
}

std::unique_ptr<Node> start_node(config::Reading& reading) {
  try {
    return std::make_unique<Node>(std::move(reading.config));
  } catch (const fastpath::PortError& error) {
    throw std::runtime_error(reading.port_origins[error.port] + error.what());
  }
}

void announce(Node& node) {
  for (const std::string& warning : node.mtu_warnings()) spdlog::warn("{}", warning);
  const config::Config& config = node.config();
  if (config.dataplane.poll == fastpath::PollMode::adaptive &&
      !node.dataplane().core(0).real_time) {
    spdlog::warn("no real-time priority (needs CAP_SYS_NICE): other load may cause false switches");
  }
  spdlog::info("node {}: running; domains {}, LSPs {}, services {}, workers {}; socket {}",
               config.node.name, config.domains.size(), config.lsps.size(), config.services.size(),
               node.dataplane().workers(), config.node.socket);
}

asio::awaitable<void> collect_events(EventLog& log) {
  for (;;) {
    log.collect(std::chrono::steady_clock::now());
    co_await pause_for(EventLog::period);
  }
}

void await_stop(asio::signal_set& signals, asio::io_context& context) {
  signals.async_wait([&](const asio::error_code&, int number) {
    if (number != SIGHUP) return context.stop();
    spdlog::warn("SIGHUP ignored: a changed configuration needs a restart");
    await_stop(signals, context);
  });
}

}  // namespace

void run_daemon(config::Reading reading) {
  std::signal(SIGPIPE, SIG_IGN);
  asio::io_context context(1);
  asio::signal_set signals(context, SIGTERM, SIGINT, SIGHUP);  // early: they wait until we run

  require_interfaces(reading);
  Instance instance(reading.config.node);
  // The parsed file was many times the size of what remains. Returning so much memory can stall
  // the other cores, so it is done before any worker runs.
  malloc_trim(0);
  const std::unique_ptr<Node> node = start_node(reading);
  EventLog log(*node);
  announce(*node);

  const auto spawn = [&](asio::awaitable<void> task) {
    asio::co_spawn(context, std::move(task), [](const std::exception_ptr& failure) {
      if (failure) std::rethrow_exception(failure);
    });
  };
  spawn(serve({context, asio::local::stream_protocol(), instance.listen()}, *node, log));
  spawn(collect_events(log));
  await_stop(signals, context);
  context.run();
  log.collect(std::chrono::steady_clock::now(), true);
  spdlog::info("node {}: stopping", node->config().node.name);
}

}  // namespace pscd::control
