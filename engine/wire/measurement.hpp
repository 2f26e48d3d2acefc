// Loss and delay measurement messages: RFC 6374 sections 3.1, 3.2, 3.4 and 3.5.
#pragma once

#include <array>
#include <optional>

#include "base/time.hpp"
#include "engine/wire/mpls.hpp"

namespace pscd::wire {

enum class QueryCode : std::uint8_t { in_band = 0, no_response = 2 };

enum class ResponseCode : std::uint8_t {
  success = 0x01,
  first_error = 0x10,
  unsupported_version = 0x11,
  unsupported_control_code = 0x12,
  unsupported_data_format = 0x13,
  unsupported_tlv = 0x17,
};

enum class TimeFormat : std::uint8_t { null = 0, sequence = 1, ntp = 2, ptp = 3 };

// The two messages share a layout, except that a loss message has an origin timestamp.
struct Measurement {
  Channel channel = Channel::loss;  // or Channel::delay
  std::uint8_t version = 0;
  bool response = false;
  bool class_specific = false;
  std::uint8_t code = 0;
  bool wide_counters = false;                      // loss: the X flag
  bool octets = false;                             // loss: the B flag
  TimeFormat querier_format = TimeFormat::null;    // OTF or QTF
  TimeFormat responder_format = TimeFormat::null;  // delay: RTF
  TimeFormat preferred_format = TimeFormat::null;  // delay: RPTF
  std::uint32_t session = 0;                       // with the DS field in its low six bits
  std::uint64_t origin = 0;                        // loss
  std::array<std::uint64_t, 4> values{};           // counters or timestamps 1 to 4
  bool unsupported_tlv = false;                    // a mandatory one, other than padding
  Bytes tlvs{};                                    // encoding keeps only the padding to be echoed

  std::size_t size() const;
  // The class selector of the DS field.
  std::uint8_t traffic_class() const { return session >> 3 & 7; }
};

std::optional<Measurement> decode_measurement(Channel channel, Bytes from);
void encode(const Measurement& message, std::uint8_t* to);

std::uint64_t ptp_timestamp(Duration since_epoch);
// `later - earlier`, across a wrap of the seconds. Empty for a format that is not a time.
std::optional<Duration> elapsed(TimeFormat format, std::uint64_t earlier, std::uint64_t later);

}  // namespace pscd::wire
