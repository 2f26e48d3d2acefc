// Answers an echo request from the model alone: RFC 6426 sections 3.3 and 4.2.3, and RFC 8029
// section 4.4.
#pragma once

#include "control/service/rows.hpp"
#include "engine/wire/echo.hpp"

namespace pscd::control::ping {

// Where an echo came in.
struct Arrival {
  const config::Lsp& lsp;
  wire::Label pseudowire{};  // zero if it came on the LSP's own channel
  std::uint8_t ttl = 255;
};

// It goes back on the same LSP.
struct Answer {
  wire::Echo reply;
  wire::Label pseudowire{};  // as in an OutgoingEcho
  bool control_word = true;
};

// `mtu_of(port)` is for a trace. Returns nothing if the request is to have no reply.
std::optional<Answer> answer(const Model& model, const Arrival& arrival, const wire::Echo& request,
                             const std::function<std::uint32_t(const config::Port&)>& mtu_of);

}  // namespace pscd::control::ping
