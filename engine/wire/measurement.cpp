#include "engine/wire/measurement.hpp"

#include "base/enums.hpp"

namespace pscd::wire {
namespace {

constexpr std::uint8_t echoed_padding = 0;
constexpr std::uint8_t first_optional_tlv = 128;
constexpr std::int64_t giga = 1'000'000'000;

constexpr std::size_t values_at(Channel channel) { return channel == Channel::loss ? 20 : 12; }
constexpr std::size_t fixed_size(Channel channel) { return values_at(channel) + 32; }

// Calls `visit` with each whole TLV. False if the last one is cut short.
bool each_tlv(Bytes tlvs, auto visit) {
  while (!tlvs.empty()) {
    if (tlvs.size() < 2 || tlvs[1] > tlvs.size() - 2) return false;
    const std::size_t size = 2U + tlvs[1];
    visit(tlvs.first(size));
    tlvs = tlvs.subspan(size);
  }
  return true;
}

}  // namespace

std::size_t Measurement::size() const {
  std::size_t total = fixed_size(channel);
  each_tlv(tlvs, [&](Bytes tlv) { total += tlv[0] == echoed_padding ? tlv.size() : 0; });
  return total;
}

std::optional<Measurement> decode_measurement(Channel channel, Bytes from) {
  const std::size_t fixed = fixed_size(channel);
  if (from.size() < fixed) return std::nullopt;
  const std::size_t length = load16(&from[2]);
  if (length < fixed || length > from.size()) return std::nullopt;

  Measurement message{.channel = channel,
                      .version = static_cast<std::uint8_t>(from[0] >> 4),
                      .response = (from[0] & 8) != 0,
                      .class_specific = (from[0] & 4) != 0,
                      .code = from[1],
                      .session = load32(&from[8]),
                      .tlvs = from.subspan(fixed, length - fixed)};
  if (channel == Channel::loss) {
    message.wide_counters = (from[4] & 0x80) != 0;
    message.octets = (from[4] & 0x40) != 0;
    message.querier_format = static_cast<TimeFormat>(from[4] & 0xf);
    message.origin = load64(&from[12]);
  } else {
    message.querier_format = static_cast<TimeFormat>(from[4] >> 4);
    message.responder_format = static_cast<TimeFormat>(from[4] & 0xf);
    message.preferred_format = static_cast<TimeFormat>(from[5] >> 4);
  }
  for (std::size_t i = 0; i < 4; ++i) message.values[i] = load64(&from[values_at(channel) + 8 * i]);
  const bool whole = each_tlv(message.tlvs, [&](Bytes tlv) {
    message.unsupported_tlv |= tlv[0] != echoed_padding && tlv[0] < first_optional_tlv;
  });
  return whole ? std::optional(message) : std::nullopt;
}

void encode(const Measurement& message, std::uint8_t* to) {
  to[0] = static_cast<std::uint8_t>(message.version << 4 | (message.response ? 8 : 0) |
                                    (message.class_specific ? 4 : 0));
  to[1] = message.code;
  store16(to + 2, static_cast<std::uint16_t>(message.size()));
  store32(to + 4, 0);
  store32(to + 8, message.session);
  if (message.channel == Channel::loss) {
    to[4] =
        static_cast<std::uint8_t>((message.wide_counters ? 0x80U : 0U) |
                                  (message.octets ? 0x40U : 0U) | ordinal(message.querier_format));
    store64(to + 12, message.origin);
  } else {
    to[4] = static_cast<std::uint8_t>(ordinal(message.querier_format) << 4 |
                                      ordinal(message.responder_format));
    to[5] = static_cast<std::uint8_t>(ordinal(message.preferred_format) << 4);
  }
  to += values_at(message.channel);
  for (const std::uint64_t value : message.values) {
    store64(to, value);
    to += sizeof value;
  }
  each_tlv(message.tlvs, [&](Bytes tlv) {
    if (tlv[0] == echoed_padding) to = std::copy(tlv.begin(), tlv.end(), to);
  });
}

std::uint64_t ptp_timestamp(Duration since_epoch) {
  return static_cast<std::uint64_t>(since_epoch.count() / giga) << 32 |
         static_cast<std::uint64_t>(since_epoch.count() % giga);
}

std::optional<Duration> elapsed(TimeFormat format, std::uint64_t earlier, std::uint64_t later) {
  if (format != TimeFormat::ptp && format != TimeFormat::ntp) return std::nullopt;
  const auto nanoseconds = [&](std::uint64_t stamp) {
    const auto fraction = static_cast<std::int64_t>(stamp & 0xffff'ffff);
    return format == TimeFormat::ptp ? fraction : fraction * giga >> 32;
  };
  const auto seconds = static_cast<std::int32_t>((later >> 32) - (earlier >> 32));
  return Duration{seconds * giga + nanoseconds(later) - nanoseconds(earlier)};
}

}  // namespace pscd::wire
