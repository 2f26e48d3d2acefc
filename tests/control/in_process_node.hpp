// A whole node inside the test's process, with a real file and a real store, on three ports that
// lead nowhere. A test gives it the text of a configuration and the words of commands, and needs to
// know nothing of how a node is put together.
#pragma once

#include <gtest/gtest.h>
#include <spdlog/sinks/ostream_sink.h>

#include <filesystem>
#include <fstream>
#include <nlohmann/json.hpp>
#include <sstream>

#include "control/commands.hpp"
#include "control/ldp/service.hpp"
#include "control/lmp/service.hpp"
#include "control/logger.hpp"
#include "fastpath/setup/hosted.hpp"
#include "tests/fastpath/pool.hpp"

namespace pscd::test {

class InProcessNode {
 public:
  using Lines = std::vector<nlohmann::json>;

  // `rows` is a configuration without its [node] section. It has three ports, the client port last.
  explicit InProcessNode(const std::string& rows) {
    if (mkdtemp(folder_.data()) == nullptr) throw std::runtime_error("cannot make " + folder_);
    std::ofstream(folder_ + "/a.toml")
        << "[node]\nname = 'a'\nid = '192.0.2.1'\nstate_dir = '" << folder_ << "'\n"
        << rows;
    restart();
    control::logger().sinks().push_back(std::make_shared<spdlog::sinks::ostream_sink_mt>(log_));
  }
  ~InProcessNode() {
    running_.reset();
    control::logger().sinks().pop_back();
    std::error_code ignored;
    std::filesystem::remove_all(folder_, ignored);
  }

  // The old node gets no chance to write anything, as if it had been killed.
  void restart() {
    running_.reset();
    running_ = std::make_unique<Running>(folder_);
  }

  // The reply to one line of the control socket. Wrong usage is thrown as a UsageError.
  Lines reply_to(std::string_view line) {
    std::istringstream text(
        control::execute(control::parse_request_line(line), running_->node).lines);
    Lines lines;
    for (std::string each; std::getline(text, each);) lines.push_back(nlohmann::json::parse(each));
    return lines;
  }

  // Makes something that runs beside the node, such as the subagent. It must go before a restart.
  template <typename Part>
  std::unique_ptr<Part> attach(auto... arguments) {
    return std::make_unique<Part>(running_->node, running_->loop, arguments...);
  }

  // Runs what has been posted to the node's loop, and takes the workers' events.
  void catch_up() {
    running_->loop.restart();
    running_->loop.poll();
    running_->node.tick(true);
  }

  // What the daemon would have written to standard error.
  std::string output() {
    catch_up();
    return log_.str();
  }

 private:
  struct Running {
    explicit Running(const std::string& folder)
        : Running(folder + "/a.toml", control::Store(folder)) {}
    Running(const std::string& file, control::Store store) : node(start(file, store, dataplane)) {}

    static control::Node start(const std::string& file, control::Store& store,
                               fastpath::Dataplane& on) {
      auto reading = config::Reading::of_file(file);
      auto loaded = control::load(reading, store.read());
      if (!loaded->errors.empty()) throw std::runtime_error(loaded->errors.front());
      store.write_or_owe(loaded->upkeep);
      return {std::move(loaded), std::move(store), on, file};
    }

    // The worker runs on the caller's thread, as a host's does, but may have services.
    static std::unique_ptr<fastpath::Hosted> worker() {
      std::vector<fastpath::HostPort> ports(3, {.mac = {}, .mtu = 1600, .pool = pool()});
      ports.back().mtu = 1500;
      auto parts = std::make_unique<fastpath::Hosted>(ports, 1);
      parts->hosted = false;
      return parts;
    }

    fastpath::Dataplane dataplane{worker()};
    control::Node node;
    asio::io_context loop;
    asio::io_context never_run;  // so that the timers of LMP and LDP stand still
    lmp::Service lmp{node, never_run};
    ldp::Service ldp{node, never_run};
  };

  std::string folder_ = testing::TempDir() + "pscd-XXXXXX";
  std::ostringstream log_;
  std::unique_ptr<Running> running_;
};

}  // namespace pscd::test
