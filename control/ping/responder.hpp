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

struct Answer {
  wire::Echo reply;
  std::array<const config::Lsp*, 2> lsps{};  // the one that it came on, and perhaps a second
  wire::Label pseudowire{};                  // as in an OutgoingEcho
  bool control_word = true;
};

// What the responder needs to know of the running node.
struct Facts {
  std::function<std::uint32_t(const config::Port&)> mtu_of;
  std::function<psc::Path(const config::Domain&)> selected_by;
};

// Returns nothing if the request is to have no reply.
std::optional<Answer> answer(const Model& model, const Facts& facts, const Arrival& arrival,
                             const wire::Echo& request);

// The LSPs on which a service's frames are sent now. The second is null unless it has two.
std::array<const config::Lsp*, 2> bridged_paths(const Model& model, const Facts& facts,
                                                const config::Service& service);

}  // namespace pscd::control::ping
