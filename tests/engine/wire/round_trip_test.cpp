#include <gtest/gtest.h>
#include <rapidcheck/gtest.h>

#include "engine/wire/measurement.hpp"
#include "tests/engine/support.hpp"

namespace pscd::wire {
namespace {

using test::Buffer;

// Uniform over the whole range, however small RapidCheck's size is.
template <typename T = std::uint32_t>
T any() {
  return static_cast<T>(*rc::gen::resize(rc::kNominalSize, rc::gen::arbitrary<std::uint64_t>()));
}

template <typename T>
T below(std::uint32_t limit) {
  return static_cast<T>(any() % limit);
}

bool flag() { return below<bool>(2); }

RC_GTEST_PROP(RoundTrip, LabelEntry, ()) {
  const std::uint32_t word = any();
  RC_ASSERT(LabelEntry::decode(word).encode() == word);
}

RC_GTEST_PROP(RoundTrip, Psc, ()) {
  constexpr std::array codes{0, 1, 2, 3, 4, 5, 7, 10, 12, 14};
  Psc psc{{static_cast<Request>(codes[below<std::size_t>(10)]), flag(), flag()},
          static_cast<ProtectionType>(1 + below<int>(3)),
          flag()};
  if (flag()) psc.capabilities = any();
  Buffer bytes(psc.size() + below<std::size_t>(30), any<std::uint8_t>());
  encode(psc, bytes.data());
  RC_ASSERT((decode_psc(bytes) == psc));
}

RC_GTEST_PROP(RoundTrip, BfdAndVerification, ()) {
  const Bfd packet{below<BfdState>(4),
                   below<Diagnostic>(32),
                   flag(),
                   flag(),
                   flag(),
                   static_cast<std::uint8_t>(1 + below<int>(255)),
                   any() | 1,
                   any() | 2,
                   any(),
                   any()};
  const MepId source{any(), any(), any<std::uint16_t>(), any<std::uint16_t>()};
  Buffer bytes(verification_size + below<std::size_t>(30), any<std::uint8_t>());
  encode(packet, source, bytes.data());
  RC_ASSERT((decode_bfd(bytes) == packet));
  RC_ASSERT((decode_verification(bytes).value().source == source));
}

RC_GTEST_PROP(RoundTrip, Measurement, ()) {
  const bool loss = flag();
  Buffer bytes(loss ? 52 : 44);
  for (std::uint8_t& byte : bytes) byte = any<std::uint8_t>();
  store16(&bytes[2], static_cast<std::uint16_t>(bytes.size()));
  const auto message = decode_measurement(loss ? Channel::loss : Channel::delay, bytes).value();
  Buffer again(message.size());
  encode(message, again.data());
  // Reserved bits are ignored, and sent as zero.
  bytes[0] &= 0xfc;
  store32(&bytes[4], load32(&bytes[4]) & (loss ? 0xcf00'0000 : 0xfff0'0000));
  RC_ASSERT((again == bytes));
}

RC_GTEST_PROP(RoundTrip, Timestamp, ()) {
  const Duration from{any<std::uint64_t>() >> 2};
  const Duration step{any<std::uint64_t>() >> 4};
  RC_ASSERT((elapsed(TimeFormat::ptp, ptp_timestamp(from), ptp_timestamp(from + step)) == step));
}

}  // namespace
}  // namespace pscd::wire
