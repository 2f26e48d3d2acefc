// Carries the messages of ping and trace between the LSPs and the slow path, which writes and
// answers them. So they take a worker no more time than a copy.
#pragma once

#include "fastpath/worker/stages/stage.hpp"
#include "fastpath/worker/tables/outgoing_echo.hpp"

namespace pscd::fastpath {

// Takes the message that begins at `offset` in a frame. Each port may bring only so many in a given
// time. Returns the drop to count.
Drop post_echo(StageContext& context, Frame frame, std::size_t offset, wire::Label lsp,
               wire::Label pseudowire, std::uint8_t ttl, Instant now);

// For a frame on a pseudowire that is not plain data for its service. Returns the drop to count, or
// nothing if it is no echo. If the service has no control word, the frame may be its client's
// unless it has a GAL, or a TTL of 1 (RFC 5085 section 5.1.3).
[[gnu::cold]] std::optional<Drop> receive_echo(StageContext& context, Frame frame,
                                               wire::Header header, std::uint32_t lsp_slot,
                                               bool may_be_data, Instant now);

// The next flush sends it, among the data. It is lost if there is no room.
void send_echo(StageContext& context, std::uint32_t lsp_slot, const OutgoingEcho& echo,
               Instant now);

}  // namespace pscd::fastpath
