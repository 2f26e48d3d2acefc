// A whole node inside the test's process, with a real file and a real store, on three ports that
// lead nowhere. A test gives it the text of a configuration and the words of commands, and needs to
// know nothing of how a node is put together.
#pragma once

#include <gtest/gtest.h>
#include <spdlog/sinks/ostream_sink.h>

#include <fstream>
#include <nlohmann/json.hpp>
#include <sstream>

#include "control/assembly.hpp"
#include "fastpath/setup/host/hosted.hpp"
#include "tests/control/store_support.hpp"
#include "tests/control/support.hpp"
#include "tests/fastpath/pool.hpp"

namespace pscd::test {

class InProcessNode {
 public:
  using Lines = std::vector<nlohmann::json>;

  // `rows` is a configuration without its [node] section. It has three ports, the client port last.
  explicit InProcessNode(const std::string& rows) {
    write_file(rows);
    restart();
    logger().sinks().push_back(std::make_shared<spdlog::sinks::ostream_sink_mt>(log_));
  }
  ~InProcessNode() {
    running_.reset();
    logger().sinks().pop_back();
  }

  void write_file(const std::string& rows) const {
    std::ofstream(state_.folder + "/a.toml")
        << "[node]\nname = 'a'\nid = '192.0.2.1'\nstate_dir = '" << state_.folder << "'\n"
        << rows;
  }

  // The old node gets no chance to write anything, as if it had been killed.
  void restart() {
    running_.reset();
    running_ = std::make_unique<Running>(state_.folder, state_.folder + "/a.toml");
  }

  // The reply to one line of the control socket. Wrong usage is thrown as a UsageError.
  Lines reply_to(std::string_view line) {
    const control::Reply reply =
        running_->assembly.commands.execute(control::grammar().parse_line(line));
    std::optional<std::string> whole = reply.later ? reply.later() : reply.lines;
    while (!whole) whole = reply.later();
    std::istringstream text(*whole);
    Lines lines;
    for (std::string each; std::getline(text, each);) lines.push_back(nlohmann::json::parse(each));
    return lines;
  }

  // Makes something that runs beside the node, such as the subagent. It must go before a restart.
  template <typename Part>
  std::unique_ptr<Part> attach(auto... arguments) {
    return std::make_unique<Part>(running_->assembly, running_->loop, arguments...);
  }

  // Runs what has been posted to the node's loop, and takes the workers' events.
  void catch_up() {
    running_->loop.restart();
    running_->loop.poll();
    running_->assembly.node.tick(true);
  }

  // What the daemon would have written to standard error.
  std::string output() {
    catch_up();
    return log_.str();
  }

 private:
  struct Running {
    Running(const std::string& folder, const std::string& file)
        : assembly(startup_from(config::Reading::of_file(control::schema(), file), folder),
                   dataplane, file) {}

    // The worker runs on the caller's thread, as a host's does, but may have services.
    static std::unique_ptr<fastpath::Hosted> worker() {
      std::vector<fastpath::HostPort> ports(3, {.mac = {}, .mtu = 1600, .pool = pool()});
      ports.back().mtu = 1500;
      auto parts = std::make_unique<fastpath::Hosted>(ports, 1);
      parts->hosted = false;
      return parts;
    }

    fastpath::Dataplane dataplane{worker()};
    // The assembly's own loop is never run, so the timers of LMP and LDP stand still.
    control::Assembly assembly;
    asio::io_context loop;
  };

  StateFolder state_;
  std::ostringstream log_;
  std::unique_ptr<Running> running_;
};

}  // namespace pscd::test
