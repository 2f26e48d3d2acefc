// The syntaxes of writable objects. Each encodes a member of a row, and decodes a manager's value
// or throws the SetError that RFC 3416 section 4.2.5 gives.
#pragma once

#include <algorithm>
#include <bit>
#include <cmath>

#include "base/range.hpp"
#include "base/text.hpp"
#include "control/model/addresses.hpp"
#include "control/model/row.hpp"
#include "mib/agent/value.hpp"

namespace pscd::mib {

template <typename T, Value::Type Type>
struct Number {
  std::int64_t lowest = 0;
  std::int64_t highest = Type == Value::integer ? INT32_MAX : UINT32_MAX;

  Value encode(T value) const { return {Type, static_cast<std::int64_t>(value)}; }
  T decode(const Value& value) const {
    require(value.type == Type, Error::wrong_type);
    require(value.number >= lowest && value.number <= highest, Error::wrong_value);
    return static_cast<T>(value.number);
  }
};
template <typename T = std::uint32_t>
using Integer = Number<T, Value::integer>;
template <typename T = std::uint32_t>
using Unsigned = Number<T, Value::gauge>;
inline constexpr Unsigned<std::uint16_t> nonzero_short{1, UINT16_MAX};

// An enumeration that the MIB numbers consecutively from `first`, in the order of `values`.
template <typename T>
struct Enumerated {
  std::int64_t first;
  std::span<const T> values;

  Value encode(T value) const {
    return integer(first + (std::ranges::find(values, value) - values.begin()));
  }
  T decode(const Value& value) const {
    const std::size_t number =
        Integer<std::size_t>{first, first + std::ssize(values) - 1}.decode(value);
    return values[number - static_cast<std::size_t>(first)];
  }
};

// StorageType (RFC 2579): volatile(2), nonVolatile(3) and permanent(4).
inline constexpr std::array storage_types{config::Storage::memory, config::Storage::store,
                                          config::Storage::file};
inline constexpr Enumerated<config::Storage> storage_type{2, storage_types};

struct OneOf {
  std::vector<std::int64_t> values;

  static Value encode(std::uint8_t value) { return integer(value); }
  std::uint8_t decode(const Value& value) const {
    require(value.type == Value::integer, Error::wrong_type);
    require(std::ranges::count(values, value.number) > 0, Error::wrong_value);
    return static_cast<std::uint8_t>(value.number);
  }
};

// A TruthValue, unless other numbers are given.
struct Either {
  std::int64_t yes = 1;
  std::int64_t no = 2;

  Value encode(bool value) const { return integer(value ? yes : no); }
  bool decode(const Value& value) const { return OneOf{{yes, no}}.decode(value) == yes; }
};

// A time that the MIB cannot express reads as the nearest one that it can.
struct Time {
  Duration unit;
  Unsigned<std::int64_t> range;

  Value encode(Duration time) const {
    return range.encode(std::clamp((time + unit / 2) / unit, range.lowest, range.highest));
  }
  Duration decode(const Value& value) const { return range.decode(value) * unit; }
};

inline Unsigned<std::uint8_t> within(limits::Range<std::uint8_t> range) {
  return {range.min, range.max};
}
inline Time within(limits::Range<Duration> range, Duration unit) {
  return {unit, {range.min / unit, range.max / unit}};
}
inline Time within(limits::Range<Duration> range) { return within(range, range.step); }

struct Octets {
  std::size_t shortest;
  std::size_t longest;

  static Value encode(const std::string& bytes) { return octets(bytes); }
  std::string decode(const Value& value) const {
    require(value.type == Value::octets, Error::wrong_type);
    require(value.bytes.size() >= shortest && value.bytes.size() <= longest, Error::wrong_length);
    return value.bytes;
  }
};

struct Label : Octets {
  std::string decode(const Value& value) const {
    require(printable(Octets::decode(value)) == value.bytes, Error::wrong_value);
    return value.bytes;
  }
};

inline wire::Bytes bytes_in(const Value& value) {
  return {reinterpret_cast<const std::uint8_t*>(value.bytes.data()), value.bytes.size()};
}

struct InetAddress {
  static Value encode(const config::Address& address) { return octets(address.bytes()); }
  static config::Address decode(const Value& value) {
    const std::size_t size = Octets{0, 16}.decode(value).size();
    require(size == 0 || size == 4 || size == 16, Error::wrong_length);
    return config::Address::of(bytes_in(value));
  }
};

// An LmpNodeId, as the name of a row. All zeros is none.
struct NodeId {
  static Value encode(const std::string& name) {
    return octets(to_address(config::parse_ipv4(name).value_or(config::Ipv4{})).bytes());
  }
  static std::string decode(const Value& value) {
    Octets{4, 4}.decode(value);
    const std::uint32_t id = wire::load32(bytes_in(value).data());
    return id == 0 ? "" : to_string(config::Ipv4{id});
  }
};

// TeLinkBandwidth: an IEEE single, in bits a second.
struct FloatRate {
  static Value encode(config::Bandwidth rate) {
    std::array<std::uint8_t, 4> bytes{};
    wire::store32(bytes.data(), std::bit_cast<std::uint32_t>(static_cast<float>(rate)));
    return octets(bytes);
  }
  static config::Bandwidth decode(const Value& value) {
    Octets{4, 4}.decode(value);
    const auto rate =
        static_cast<double>(std::bit_cast<float>(wire::load32(bytes_in(value).data())));
    require(rate >= 0 && rate <= highest_rate, Error::wrong_value);
    return static_cast<config::Bandwidth>(std::llround(rate));
  }
};

}  // namespace pscd::mib
