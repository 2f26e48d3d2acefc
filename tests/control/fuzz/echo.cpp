// The target for the requests and replies of ping and trace.
#include <cstdlib>

#include "tests/control/fuzz/targets.hpp"
#include "tests/control/ping/network_rows.hpp"

namespace pscd::fuzz {

std::size_t replay_echo(wire::Bytes input) {
  std::size_t accepted = 0;
  for_each_record(input, [&](std::uint8_t where, wire::Bytes message) {
    const auto echo = wire::decode_echo(message);
    if (!echo) return;
    ++accepted;
    const control::Model& model = test::pinged_model();
    const char* name = (where & 1) != 0 ? "end" : "west";
    const std::uint32_t pseudowire = std::array{0U, 500U, 100U, 999U}[where >> 1 & 3];
    const control::ping::Arrival arrival{model.require<config::Lsp>(name), wire::Label{pseudowire}};
    control::ping::diagnose(arrival.lsp, arrival, *echo, true);
    control::ping::diagnose(model, model.require<config::Service>("s"), arrival, *echo);
    const auto answer = test::answer_on(name, *echo, pseudowire);
    if (answer && wire::decode_echo(wire::encode(answer->reply)) != answer->reply) std::abort();
  });
  return accepted;
}

}  // namespace pscd::fuzz
