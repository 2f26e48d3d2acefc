// Bytes written from the RFCs' diagrams.
#include <gtest/gtest.h>

#include "engine/wire/fault.hpp"
#include "engine/wire/measurement.hpp"
#include "tests/engine/support.hpp"

namespace pscd::wire {
namespace {

using test::Buffer;
using test::hex;

// The buffer starts dirty, to show a field that the encoder leaves unwritten.
Buffer encoded(std::size_t size, const auto&... value) {
  Buffer bytes(size, 0xaa);
  encode(value..., bytes.data());
  return bytes;
}

Buffer with(Buffer bytes, std::size_t at, std::uint8_t value) {
  bytes.at(at) = value;
  return bytes;
}

Buffer padded(Buffer bytes) {
  bytes.insert(bytes.end(), 26, 0xff);
  return bytes;
}

void expect_needs_every_byte(const Buffer& bytes, auto decode) {
  for (auto end = bytes.begin(); end != bytes.end(); ++end) {
    EXPECT_FALSE(decode(Buffer(bytes.begin(), end))) << end - bytes.begin() << " bytes";
  }
  EXPECT_TRUE(decode(bytes));
  EXPECT_TRUE(decode(padded(bytes)));
}

const Buffer oam_header = hex("01005e900000 020000000001 8847 003e8eff 0000df01 10000024");
const Buffer data_header = hex("01005e900000 020000000001 8847 003e80ff 007d01ff 00001234");

TEST(Header, OfOam) {
  Buffer frame(header_size);
  encode_ethernet(frame.data(), point_to_point_mac, {2, 0, 0, 0, 0, 1});
  encode_channel(frame.data(), Label{1000}, Channel::psc);
  EXPECT_EQ(frame, oam_header);
  const Header header = decode_header(with(oam_header, 23, 0xff));  // reserved
  EXPECT_EQ(header.error, Drop::none);
  EXPECT_EQ(header.lsp, Label{1000});
  EXPECT_TRUE(header.is_oam());
  EXPECT_EQ(header.channel(), Channel::psc);
}

TEST(Header, OfData) {
  const Header header = decode_header(data_header);
  EXPECT_FALSE(header.is_oam());
  EXPECT_EQ(header.inner, Label{2000});
  EXPECT_EQ(header.sequence(), 0x1234);
}

TEST(Header, Malformed) {
  expect_needs_every_byte(oam_header,
                          [](Bytes b) { return decode_header(b).error != Drop::too_short; });
  EXPECT_EQ(decode_header(with(oam_header, 13, 0x48)).error, Drop::not_mpls);
  EXPECT_EQ(decode_header(with(oam_header, 16, 0x8f)).error, Drop::bad_label_stack);
  EXPECT_EQ(decode_header(with(oam_header, 20, 0xde)).error, Drop::bad_label_stack);
  EXPECT_EQ(decode_header(with(oam_header, 22, 0x00)).error, Drop::bad_channel_header);
  EXPECT_EQ(decode_header(with(oam_header, 22, 0x11)).error, Drop::bad_channel_header);
  EXPECT_EQ(decode_header(with(data_header, 22, 0x45)).error, Drop::bad_control_word);
}

TEST(PscCodec, KnownBytes) {
  using enum Request;
  using enum ProtectionType;
  const std::pair<const char*, Psc> cases[] = {
      {"42800000 00000000", {{NR, 0, 0}, one_to_one, true}},
      {"46000001 00000000", {{DNR, 0, 1}, one_to_one, false}},
      {"4b800000 00000000", {{RR, 0, 0}, one_plus_one, true}},
      {"4e800000 00000000", {{EXER, 0, 0}, one_to_one, true}},
      {"51800001 00000000", {{WTR, 0, 1}, unidirectional, true}},
      {"56800101 00000000", {{MS, 1, 1}, one_to_one, true}},
      {"5e800100 00000000", {{SD, 1, 0}, one_to_one, true}},
      {"72800101 00000000", {{FS, 1, 1}, one_to_one, true}},
      {"7a800000 00080000 00010004 00000000", {{LO, 0, 0}, one_to_one, true, 0}},
      {"6a800101 00080000 00010004 f8000000", {{SF, 1, 1}, one_to_one, true, aps_capabilities}},
  };
  for (const auto& [digits, psc] : cases) {
    SCOPED_TRACE(digits);
    EXPECT_EQ(encoded(psc.size(), psc), hex(digits));
    EXPECT_EQ(decode_psc(padded(hex(digits))), psc);
    expect_needs_every_byte(hex(digits), decode_psc);
  }
}

// RFC 7324 section 2.2.
TEST(PscCodec, IgnoresReservedBitsAndUnknownTlvs) {
  const Psc psc{{}, ProtectionType::one_to_one, false, aps_capabilities};
  EXPECT_EQ(decode_psc(hex("427f0000 0014ffff 00090004 deadbeef 00010004 f8000000 00070000")), psc);
}

TEST(PscCodec, FlagsBeyondTheFirstWordAreNoKnownMode) {
  const auto psc = decode_psc(hex("42800000 000c0000 00010008 f8000000 80000000"));
  ASSERT_TRUE(psc && psc->capabilities);
  EXPECT_NE(psc->capabilities, aps_capabilities);
  EXPECT_NE(psc->capabilities, 0U);
}

TEST(PscCodec, Malformed) {
  for (const char* digits : {
           "02800000 00000000",                             // version 0
           "82800000 00000000",                             // version 2
           "40800000 00000000",                             // type 0
           "6a800201 00000000",                             // FPath 2
           "6a800102 00000000",                             // Path 2
           "42800000 00020000 00010000",                    // half a TLV header
           "42800000 00070000 00090003 00000000",           // not a multiple of 4
           "42800000 00080000 00010008 f8000000 00000000",  // overruns the TLV length
       }) {
    EXPECT_FALSE(decode_psc(hex(digits))) << digits;
  }
  for (const int unassigned : {6, 8, 9, 11, 13, 15}) {
    const auto first = static_cast<std::uint8_t>(0x42 | unassigned << 2);
    EXPECT_FALSE(decode_psc(with(hex("42800000 00000000"), 0, first))) << unassigned;
  }
}

const std::string bfd_digits = "21e80318 00000011 00000022 00000ce4 000f4240 00000000";
const Bfd bfd{.state = BfdState::up,
              .diagnostic = Diagnostic::detection_expired,
              .poll = true,
              .my_discriminator = 0x11,
              .your_discriminator = 0x22,
              .desired_tx_us = 3300,
              .required_rx_us = 1'000'000};

TEST(BfdCodec, KnownBytes) {
  EXPECT_EQ(encoded(bfd_size, bfd), hex(bfd_digits));
  EXPECT_EQ(decode_bfd(hex(bfd_digits)), bfd);
  const Bfd other = decode_bfd(with(hex(bfd_digits), 1, 0x92)).value();
  EXPECT_EQ(other.state, BfdState::init);
  EXPECT_TRUE(other.final && other.demand && !other.poll);
  expect_needs_every_byte(hex(bfd_digits), decode_bfd);
}

// RFC 5880 section 6.8.6.
TEST(BfdCodec, Malformed) {
  const struct {
    std::size_t at;
    std::uint8_t value;
    const char* fault;
  } cases[] = {{0, 0x01, "version"}, {3, 23, "short length"}, {3, 25, "long length"},
               {2, 0, "multiplier"}, {1, 0xc1, "multipoint"}, {1, 0xc4, "authentication"},
               {7, 0, "no sender"},  {11, 0, "up, to nobody"}};
  for (const auto& [at, value, fault] : cases) {
    EXPECT_FALSE(decode_bfd(with(hex(bfd_digits), at, value))) << fault;
  }
  const Buffer to_nobody = with(hex(bfd_digits), 11, 0);
  EXPECT_FALSE(decode_bfd(with(to_nobody, 1, 0x80)));
  EXPECT_TRUE(decode_bfd(with(to_nobody, 1, 0x40)));
  EXPECT_TRUE(decode_bfd(with(to_nobody, 1, 0x00)));
}

// RFC 6428 section 3.5.
TEST(VerificationCodec, KnownBytes) {
  const Buffer bytes = hex(bfd_digits + "0001000c 0000fde8 c0000201 00070002");
  const MepId source{65000, 0xc000'0201, 7, 2};
  EXPECT_EQ(encoded(verification_size, bfd, source), bytes);
  EXPECT_EQ(decode_verification(bytes).value().source, source);
  EXPECT_EQ(decode_verification(bytes).value().bfd, bfd);
  EXPECT_EQ(decode_verification(with(bytes, 25, 0)).value().source, std::nullopt);  // a section
  EXPECT_FALSE(decode_verification(with(bytes, 27, 8)));
  expect_needs_every_byte(bytes, decode_verification);
}

// RFC 6427 section 4.
const Buffer alarm_bytes = hex("10010214 10 0204 0000fde8 0108 c0000201 00000005");

TEST(FaultCodec, KnownBytes) {
  const Fault alarm = decode_fault(alarm_bytes).value();
  EXPECT_EQ(alarm.type, FaultType::alarm_indication);
  EXPECT_TRUE(alarm.link_down && !alarm.removed);
  EXPECT_EQ(alarm.refresh_seconds, 20);
  EXPECT_EQ(alarm.interface, 0xc000'0201'0000'0005);
  const Fault lock = decode_fault(hex("1f02fd01 00")).value();
  EXPECT_EQ(lock.type, FaultType::lock_report);
  EXPECT_TRUE(!lock.link_down && lock.removed);
  expect_needs_every_byte(alarm_bytes, decode_fault);
}

TEST(FaultCodec, Malformed) {
  for (const char* digits :
       {"20010001 00", "10000001 00", "10030001 00", "10010000 00", "10010015 00", "10010001 01 01",
        "10010001 03 0902 0000", "10010001 06 0104 00000001"}) {
    EXPECT_FALSE(decode_fault(hex(digits))) << digits;
  }
}

const std::string four_values =
    "0000000000000001 0000000000000002 0000000000000003 0100000000000004";
constexpr std::array<std::uint64_t, 4> values{1, 2, 3, 0x0100'0000'0000'0004};
const std::string loss_digits = "08010034 83000000 00000a38 00000005 00000006" + four_values;

std::optional<Measurement> decode_loss(Bytes bytes) {
  return decode_measurement(Channel::loss, bytes);
}

// RFC 6374 section 3.1.
TEST(MeasurementCodec, Loss) {
  const Buffer bytes = hex(loss_digits);
  const Measurement message = decode_loss(bytes).value();
  EXPECT_TRUE(message.response && message.wide_counters);
  EXPECT_FALSE(message.class_specific || message.octets || message.unsupported_tlv);
  EXPECT_EQ(message.code, 1);
  EXPECT_EQ(message.querier_format, TimeFormat::ptp);
  EXPECT_EQ(message.session, 0xa38U);
  EXPECT_EQ(message.origin, 0x5'0000'0006U);
  EXPECT_EQ(message.values, values);
  EXPECT_EQ(encoded(message.size(), message), bytes);
  EXPECT_TRUE(decode_loss(with(bytes, 4, 0x43)).value().octets);
  EXPECT_FALSE(decode_loss(with(bytes, 3, 0x33)));
  expect_needs_every_byte(bytes, decode_loss);
}

// Section 3.2.
TEST(MeasurementCodec, Delay) {
  const Buffer bytes = hex("0400002c 32100000 00000a38" + four_values);
  const Measurement message = decode_measurement(Channel::delay, bytes).value();
  EXPECT_TRUE(!message.response && message.class_specific);
  EXPECT_EQ(message.querier_format, TimeFormat::ptp);
  EXPECT_EQ(message.responder_format, TimeFormat::ntp);
  EXPECT_EQ(message.preferred_format, TimeFormat::sequence);
  EXPECT_EQ(message.values, values);
  EXPECT_EQ(encoded(message.size(), message), bytes);
  expect_needs_every_byte(bytes, [](Bytes b) { return decode_measurement(Channel::delay, b); });
}

// Section 3.5.
TEST(MeasurementCodec, Tlvs) {
  const Buffer bytes = with(hex(loss_digits + "0002abcd 8001ee"), 3, 59);
  const Measurement message = decode_loss(bytes).value();
  EXPECT_FALSE(message.unsupported_tlv);
  EXPECT_EQ(encoded(message.size(), message), with(hex(loss_digits + "0002abcd"), 3, 56));
  EXPECT_TRUE(decode_loss(with(bytes, 56, 127)).value().unsupported_tlv);
  EXPECT_FALSE(decode_loss(with(bytes, 57, 2)));
  EXPECT_FALSE(decode_loss(with(bytes, 3, 57)));
}

// Section 3.4.
TEST(Timestamps, PtpAndNtp) {
  EXPECT_EQ(ptp_timestamp(5s + 6ns), 0x5'0000'0006U);
  EXPECT_EQ(elapsed(TimeFormat::ptp, 0x5'3b9a'c9ff, 0x6'0000'0001), 2ns);
  EXPECT_EQ(elapsed(TimeFormat::ptp, 0xffff'ffff'0000'0000, 0x1'0000'0000), 2s);
  EXPECT_EQ(elapsed(TimeFormat::ptp, 0x6'0000'0000, 0x5'0000'0000), -1s);
  EXPECT_EQ(elapsed(TimeFormat::ntp, 0x5'c000'0000, 0x6'4000'0000), 500ms);
  EXPECT_EQ(elapsed(TimeFormat::sequence, 1, 2), std::nullopt);
}

}  // namespace
}  // namespace pscd::wire
