#include "control/drill/instance.hpp"

#include "base/wall_clock.hpp"
#include "control/drill/requests.hpp"

namespace pscd::control::drill {
namespace {

Task carry_on(std::shared_ptr<Run> run) {
  FaultBarrier barrier("a drill");
  while (!run->done()) {
    co_await pause_for(run->reply() ? 100ms : 5ms);
    if (!run->done())
      barrier.attempt_if_rested([&] { run->step(std::chrono::steady_clock::now()); });
  }
}

}  // namespace

Instance::Instance(Node& node, protection::Instance& protection, asio::io_context& loop)
    : node_(node), protection_(protection), loop_(loop), next_handle_(rising_number()) {
  protection.add_commander(*this);
}

std::shared_ptr<const Run> Instance::start(const config::Domain& domain) {
  if (run_ && !run_->done())
    throw Refusal("another drill is running, and a node runs one at a time");
  node_.catch_up();
  const protection::Commander& owner = *this;
  auto run = std::make_shared<Run>(node_, protection_, owner, domain, next_handle_++);
  spawn(loop_, carry_on(run));
  return run_ = run;
}

void Instance::stop() {
  if (run_ && !run_->done()) run_->abandon("the node is stopping");
}

void Instance::make_way(const config::Domain& domain) {
  if (run_ && run_->concerns(domain))
    run_->abandon("the domain was given a command during the drill");
}

void add_commands(Commands& commands, Instance* instance) {
  commands.add_command<Drill>([&commands, instance](const Drill& request, Reply& reply) {
    if (instance == nullptr) throw Refusal("only the daemon has drills");
    reply.later = [run = instance->start(commands.node.model().require<config::Domain>(
                       request.domain))] { return run->reply(); };
  });
}

}  // namespace pscd::control::drill
