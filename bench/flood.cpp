// Sends one frame on an interface as fast as one core can, or at a given rate, for a bounded time.
#include <CLI/CLI.hpp>
#include <iostream>
#include <thread>

#include "base/time.hpp"
#include "bench/raw_socket.hpp"

int main(int argc, char** argv) try {
  using namespace pscd;
  CLI::App app("Floods an interface in a network namespace, and prints the frames sent.");
  std::string netns;
  std::string interface;
  std::string hex;
  unsigned seconds = 0;
  std::int64_t per_second = 0;
  app.add_option("namespace", netns, "Its file")->required();
  app.add_option("interface", interface)->required();
  app.add_option("frame", hex, "In hexadecimal")->required();
  app.add_option("seconds", seconds)->required()->check(CLI::Range(1, 3700));
  app.add_option("--per-second", per_second, "Frames")->check(CLI::Range(0, 1'000'000));
  CLI11_PARSE(app, argc, argv);

  std::vector<std::uint8_t> frame;
  for (std::size_t at = 0; at < hex.size(); at += 2) {
    frame.push_back(static_cast<std::uint8_t>(std::stoi(hex.substr(at, 2), nullptr, 16)));
  }
  const Descriptor raw = bench::open_raw(netns, interface, 0);
  bench::set_option(raw, SOL_PACKET, PACKET_QDISC_BYPASS, 1);
  iovec part{frame.data(), frame.size()};
  std::array<mmsghdr, 64> burst{};
  burst.fill({{nullptr, 0, &part, 1, nullptr, 0, 0}, 0});

  std::int64_t sent = 0;
  const auto now = std::chrono::steady_clock::now;
  for (const Instant began = now(); now() < began + seconds * 1s;) {
    std::int64_t due = std::ssize(burst);
    if (per_second > 0) due = std::min(due, (now() - began) * per_second / 1s - sent);
    if (due == 0) std::this_thread::sleep_for(200us);
    sent += std::max(0, sendmmsg(raw.get(), burst.data(), static_cast<unsigned>(due), 0));
  }
  std::cout << sent << '\n';
  return 0;
} catch (const std::exception& error) {
  std::cerr << "flood: " << error.what() << '\n';
  return 1;
}
