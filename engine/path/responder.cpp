#include "engine/path/responder.hpp"

namespace pscd::oam {
namespace {

wire::ResponseCode outcome(const wire::Measurement& query) {
  using enum wire::ResponseCode;
  if (query.version != 0) return unsupported_version;
  if (query.code != static_cast<std::uint8_t>(wire::QueryCode::in_band)) {
    return unsupported_control_code;
  }
  if (query.unsupported_tlv) return unsupported_tlv;
  // We count frames, and all traffic classes together.
  if (query.channel == wire::Channel::loss && (query.octets || query.class_specific)) {
    return unsupported_data_format;
  }
  return success;
}

}  // namespace

std::optional<wire::Measurement> respond(const wire::Measurement& query, Counts counts,
                                         Duration clock) {
  if (query.code == static_cast<std::uint8_t>(wire::QueryCode::no_response)) return std::nullopt;
  wire::Measurement response = query;
  response.version = 0;
  response.response = true;
  response.code = static_cast<std::uint8_t>(outcome(query));
  if (query.channel == wire::Channel::loss) {
    const std::uint64_t mask = query.wide_counters ? ~std::uint64_t{0} : 0xffff'ffff;
    response.values = {counts.sent & mask, 0, query.values[0], counts.received & mask};
  } else {
    const std::uint64_t stamp = wire::ptp_timestamp(clock);
    response.class_specific = true;
    response.responder_format = response.preferred_format = wire::TimeFormat::ptp;
    response.values = {stamp, 0, query.values[0], stamp};
  }
  return response;
}

}  // namespace pscd::oam
