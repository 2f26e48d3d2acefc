// engine/wire/ turns bytes into values and back. It has no state, so any thread may use it.
// Decoders trust no length and allow trailing bytes, since Ethernet pads short frames. Encoders
// write to a buffer that the caller has sized.
#pragma once

#include <bit>
#include <concepts>
#include <cstdint>
#include <cstring>
#include <span>

namespace pscd::wire {

using Bytes = std::span<const std::uint8_t>;

template <std::unsigned_integral T>
constexpr T network_order(T value) {
  if constexpr (std::endian::native == std::endian::big) return value;
  if constexpr (sizeof(T) == 2) return __builtin_bswap16(value);
  if constexpr (sizeof(T) == 4) return __builtin_bswap32(value);
  if constexpr (sizeof(T) == 8) return __builtin_bswap64(value);
}

template <std::unsigned_integral T>
T load(const std::uint8_t* from) {
  T value;
  std::memcpy(&value, from, sizeof value);
  return network_order(value);
}

template <std::unsigned_integral T>
void store(std::uint8_t* to, std::type_identity_t<T> value) {
  value = network_order(value);
  std::memcpy(to, &value, sizeof value);
}

inline constexpr auto load16 = load<std::uint16_t>;
inline constexpr auto load32 = load<std::uint32_t>;
inline constexpr auto load64 = load<std::uint64_t>;
inline constexpr auto store16 = store<std::uint16_t>;
inline constexpr auto store32 = store<std::uint32_t>;
inline constexpr auto store64 = store<std::uint64_t>;

}  // namespace pscd::wire
