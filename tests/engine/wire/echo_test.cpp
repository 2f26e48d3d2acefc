#include "engine/wire/echo.hpp"

#include <gtest/gtest.h>

#include <random>

#include "engine/wire/fault.hpp"
#include "engine/wire/psc.hpp"
#include "tests/engine/support.hpp"

namespace pscd::wire {
namespace {

const std::string echo_head =
    "0001 0004 01 04 00 00 00000007 00000009 0000000100000002 0000000000000000";

TEST(EchoCodec, ARequestIsAsTheRfcsDrawIt) {
  const Echo request{.flags = Echo::wants_reverse_path,
                     .handle = 7,
                     .sequence = 9,
                     .sent = 0x1'0000'0002,
                     .fec = Fec::of_lsp({1, 2, 3, 4}, {5, 6, 7, 4}),
                     .source = 2,
                     .downstream = Downstream{.mtu = 1500, .egress = 8, .label = Label{0x12345}}};
  const auto bytes =
      test::hex(echo_head +
                "0001 001c 0016 0018 00000001 00000002 0003 0004 00000005 00000006 0007 0000"
                "000d 0008 00000000 00000002"
                "0014 0018 05dc 05 00 00000000 00000008 0000 0008 0002 0004 12345101");
  EXPECT_EQ(encode(request), bytes);
  EXPECT_EQ(decode_echo(bytes), request);
}

TEST(EchoCodec, WhatIsUnknownOrDamagedIsToldApart) {
  const auto with = [](const std::string& tlvs) {
    return decode_echo(test::hex(echo_head + tlvs)).value();
  };
  EXPECT_EQ(with("0063 0001 aa000000 8063 0000").not_understood, test::hex("0063 0001 aa000000"));
  EXPECT_FALSE(with("fc00 0004 00000009 0000 0000 00").malformed)
      << "another vendor's, and padding";
  for (const char* tlvs : {"0001 0008 0016", "0001 0008 0016 0004 00000000", "0003 0000",
                           "000d 0008 00000000 00000002 000d 0008 00000000 00000002"})
    EXPECT_TRUE(with(tlvs).malformed) << tlvs;
  EXPECT_FALSE(decode_echo(test::hex("0002" + echo_head.substr(4))));
  EXPECT_FALSE(decode_echo(test::hex(echo_head.substr(0, echo_head.size() - 2))));
}

TEST(EchoCodec, AnyMessageComesBackWholeAndNoPartOfOneIsReadPastItsEnd) {
  std::mt19937 random(1);
  const auto number = [&] { return static_cast<std::uint32_t>(random()); };
  const auto maybe = [&] { return random() % 2 == 0; };
  for (int round = 0; round < 500; ++round) {
    Echo echo{maybe(),  static_cast<std::uint16_t>(number()),
              4,        ReturnCode::egress,
              1,        number(),
              number(), number(),
              number()};
    if (maybe()) echo.fec = Fec::of_pseudowire(number(), Label{number() >> 12}, Label{16});
    if (maybe()) echo.reverse_fec = Fec{1, test::Buffer(number() % 9, 0xcc)};
    if (maybe()) echo.source = number();
    if (maybe()) echo.destination = number();
    if (maybe()) echo.downstream = {maybe(), 9000, number(), number(), Label{number() >> 12}};
    if (maybe()) echo.pad.assign(1 + number() % 99, 2);
    if (maybe()) {
      echo.row = {std::string(number() % 49, 'n'),
                  std::string(number() % 49, '\xff'),
                  maybe(),
                  maybe(),
                  maybe(),
                  maybe()};
      echo.held_ns = number();
    }
    const test::Buffer bytes = encode(echo);
    ASSERT_EQ(decode_echo(bytes), echo);
    const test::Buffer part(bytes.begin(),
                            bytes.begin() + static_cast<std::ptrdiff_t>(number() % bytes.size()));
    EXPECT_EQ(decode_echo(part).has_value(), part.size() >= 32);
  }
}

TEST(NetworkCodecs, AreAsTheRfcsAndTheManualDrawThem) {
  test::Buffer bytes(fault_size);
  encode(Fault{FaultType::alarm_indication, true, true, 20, 0x0102'0304'0506'0708}, bytes.data());
  EXPECT_EQ(bytes, test::hex("10 01 03 14 0a 01 08 01020304 05060708"));

  bytes.assign(verification_size, 0);
  encode(Bfd{.my_discriminator = 1}, SectionId{1, 2, 3}, bytes.data());
  EXPECT_EQ(test::Buffer(bytes.begin() + bfd_size, bytes.end()),
            test::hex("0000 000c 00000001 00000002 00000003"));
  EXPECT_EQ(decode_verification(bytes).value().section, (SectionId{1, 2, 3}));

  const Psc psc{{Request::SF, 200, 2}, ProtectionType::one_to_one, true, one_to_n_capability};
  const Members members{0b100, 0, 0, 0x100};
  bytes.assign(psc.size() + members_size, 0);
  encode(psc, bytes.data());
  append_members(psc, members, bytes.data());
  EXPECT_EQ(bytes, test::hex("6a 80 c8 02 002c 0000 0001 0004 00000100 fffe 0020 0000000000000100" +
                             std::string(32, '0') + "0000000000000004"));
  EXPECT_EQ(decode_psc(bytes), psc);
  EXPECT_EQ(decode_members(bytes), members);
  bytes[14] = 0;
  EXPECT_FALSE(decode_psc(bytes)) << "without the flag, a number above 1 is reserved";
}

}  // namespace
}  // namespace pscd::wire
