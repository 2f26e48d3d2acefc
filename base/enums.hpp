#pragma once

#include <cstddef>
#include <initializer_list>
#include <type_traits>

namespace pscd {

// The position of an enumerator, for tables indexed by an enum.
template <typename Enum>
constexpr std::size_t ordinal(Enum value) {
  return static_cast<std::size_t>(value);
}

// A set of enumerators, one bit each.
template <typename Enum>
class Flags {
 public:
  constexpr Flags() = default;
  constexpr Flags(std::initializer_list<Enum> members) {
    for (const Enum member : members) set(member, true);
  }

  constexpr void set(Enum member, bool on) {
    const unsigned bit = 1U << ordinal(member);
    bits_ = static_cast<Bits>(on ? bits_ | bit : bits_ & ~bit);
  }
  constexpr bool has(Enum member) const { return (bits_ >> ordinal(member) & 1U) != 0; }
  constexpr bool has_any(Flags others) const { return (bits_ & others.bits_) != 0; }
  constexpr Flags with(Flags others) const {
    others.bits_ = static_cast<Bits>(bits_ | others.bits_);
    return others;
  }
  constexpr Flags without(Flags others) const {
    others.bits_ = static_cast<Bits>(bits_ & ~others.bits_);
    return others;
  }
  constexpr bool empty() const { return bits_ == 0; }
  constexpr bool operator==(const Flags&) const = default;

 private:
  using Bits = std::underlying_type_t<Enum>;
  Bits bits_ = 0;
};

}  // namespace pscd
